/* A distributed host for the tests and the benchmark: host [[--same-solver] FOLDER OPTIONS]...
 *
 * Each folder has roles.txt, as a system folder does, and a share for each rank (share.h). For the k-th pair, counted
 * from 0, each rank writes x.K.RANK and result.K.RANK into the working directory. The latter has a name and a value on
 * each line. Odd ranks pass 32-bit indices where they fit, and even ranks 64-bit ones. */
#include <malloc.h>
#include <porolith_mpi.h>
#include <string.h>

#include "share.h"
#include "traffic.h"

static int rank;

/* A failure here is left for the solve to report, on all ranks. */
static void describe(porolith_solver *solver, const char *folder, const struct share *share) {
    FILE *file = open_file("r", "%s/roles.txt", folder);
    char line[256], word[64];
    porolith_set_labels_i64(solver, share->rows, share->labels);
    porolith_set_fixed_stress(solver, share->fixed_stress ? share->rows : 0, share->fixed_stress);
    for (int number; fgets(line, sizeof line, file);) {
        if (sscanf(line, "dimension %d", &number) == 1) porolith_set_dimension(solver, number);
        if (sscanf(line, "%d %63s", &number, word) == 2) porolith_set_role(solver, number, word);
        if (strcmp(strtok(line, " "), "group") != 0) continue;
        int32_t labels[sizeof line], count = 0;
        for (char *label; (label = strtok(NULL, " \n"));) labels[count++] = atoi(label);
        porolith_add_group_i32(solver, count, labels);
    }
    fclose(file);
}

/* Null if a value does not fit. */
static int32_t *narrow(const int64_t *values, int64_t count) {
    int32_t *narrowed = malloc(sizeof *narrowed * (size_t)(count + 1));
    for (int64_t k = 0; k < count && narrowed != NULL; k++) {
        narrowed[k] = (int32_t)values[k];
        if (narrowed[k] != values[k]) return free(narrowed), NULL;
    }
    return narrowed;
}

/* A figure of the kernel's about this process: VmRSS is what is resident, and VmHWM the most that ever was. */
static double bytes_of(const char *name) {
    FILE *file = open_file("r", "/proc/self/status");
    char line[256];
    double kibibytes = 0;
    while (fgets(line, sizeof line, file)) {
        if (strncmp(line, name, strlen(name)) == 0) kibibytes = atof(line + strlen(name) + 1);
    }
    fclose(file);
    return 1024 * kibibytes;
}

/* The traffic from the end of the first iteration to the end of the last. */
struct span {
    int64_t iterations;
    struct traffic first, last;
};

static int note_iteration(void *context, int64_t iteration, double residual, double tolerance) {
    struct span *span = context;
    (void)iteration, (void)residual, (void)tolerance;
    /* The sum in which the ranks agree on what this function returns; a single rank has none. */
    int ranks;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    traffic.counts[SUMS] -= ranks > 1;
    if (span->iterations++ == 0) span->first = traffic;
    span->last = traffic;
    return 0;
}

static void print_traffic(FILE *file, const struct span *span) {
    for (int kind = 0; kind < TRAFFIC_KINDS && span->iterations > 1; kind++) {
        double count = span->last.counts[kind] - span->first.counts[kind];
        fprintf(file, "%s %.9g\n", TRAFFIC_NAMES[kind], count / (double)(span->iterations - 1));
    }
}

static void print_report(FILE *file, const porolith_solver *solver) {
    int64_t applications, threads;
    const char *method, *recipe, *notes;
    double setup;
    if (porolith_get_applications(solver, &applications) || porolith_get_threads(solver, &threads) ||
        porolith_get_setup_seconds(solver, &setup) || porolith_get_method(solver, &method) ||
        porolith_get_recipe(solver, &recipe) || porolith_get_notes(solver, &notes)) {
        return;
    }
    fprintf(file, "applications %d\nthreads %d\nsetup_seconds %.6f\nmethod %s\nnotes %.*s\nmultigrid %d\n",
            (int)applications, (int)threads, setup, method, (int)strcspn(notes, "\n"), notes,
            strstr(recipe, "multigrid across ranks") != NULL);
}

static void run(porolith_solver *solver, int job, const char *folder, const char *options) {
    struct share share = read_share(folder, rank);
    int32_t *offsets = rank % 2 ? narrow(share.offsets, share.rows + 1) : NULL;
    int32_t *columns = rank % 2 ? narrow(share.columns, share.entries) : NULL;
    struct span span = {0};
    malloc_trim(0);
    const double resident = bytes_of("VmRSS");
    MPI_Barrier(MPI_COMM_WORLD);

    const double start = MPI_Wtime();
    porolith_set_options(solver, options);
    porolith_set_monitor(solver, note_iteration, &span);
    describe(solver, folder, &share);
    porolith_status status =
        offsets && columns
            ? porolith_set_matrix_i32(solver, share.rows, offsets, columns, share.values, 0, POROLITH_GENERAL)
            : porolith_set_matrix_i64(solver, share.rows, share.offsets, share.columns, share.values, 0,
                                      POROLITH_GENERAL);
    if (status == POROLITH_OK) status = porolith_solve(solver, share.rows, share.rhs, share.rhs);
    MPI_Barrier(MPI_COMM_WORLD);
    const double seconds = MPI_Wtime() - start;

    FILE *file = open_file("w", "result.%d.%d", job, rank);
    fprintf(file, "status %s\nmessage %s\nseconds %.6f\nmemory %.0f\n", porolith_status_name(status),
            status == POROLITH_OK ? "" : porolith_message(solver), seconds, bytes_of("VmHWM") - resident);
    print_report(file, solver);
    print_traffic(file, &span);
    fclose(file);
    file = open_file("wb", "x.%d.%d", job, rank);
    fwrite(share.rhs, sizeof *share.rhs, (size_t)share.rows, file);
    fclose(file);
    free(offsets);
    free(columns);
    free_share(&share);
}

int main(int argc, char **argv) {
    porolith_solver *solver = NULL;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int job = 0, at = 1; at + 1 < argc; job++, at += 2) {
        if (strcmp(argv[at], "--same-solver") == 0) {
            at++;
        } else {
            porolith_destroy(solver);
            if (porolith_create(&solver) || porolith_mpi_attach(solver, MPI_COMM_WORLD)) fail(porolith_message(solver));
        }
        run(solver, job, argv[at], argv[at + 1]);
    }
    porolith_destroy(solver);
    return MPI_Finalize();
}
