/* One rank's rows, from the file FOLDER/share.RANK. That holds 8-byte numbers in the machine's own order: the rows, the
 * entries, whether there is a fixed-stress term, and then the arrays below. Columns are global. */
#ifndef SHARE_H
#define SHARE_H

#include <mpi.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

struct share {
    int64_t rows, entries, *offsets, *columns, *labels;
    double *values, *rhs, *fixed_stress;
};

static inline void fail(const char *what) {
    fprintf(stderr, "the host failed: %s\n", what);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

static inline FILE *open_file(const char *mode, const char *format, ...) {
    char path[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);
    FILE *file = fopen(path, mode);
    if (file == NULL) fail(path);
    return file;
}

/* An empty array is null, as a host's may be. */
static inline void *read_array(FILE *file, int64_t count) {
    if (count == 0) return NULL;
    void *array = malloc(8 * (size_t)count);
    if (array == NULL || fread(array, 8, (size_t)count, file) != (size_t)count) fail("a share is too short");
    return array;
}

static inline struct share read_share(const char *folder, int rank) {
    FILE *file = open_file("rb", "%s/share.%d", folder, rank);
    int64_t *header = read_array(file, 3);
    struct share share = {.rows = header[0], .entries = header[1]};
    share.offsets = read_array(file, share.rows + 1);
    share.columns = read_array(file, share.entries);
    share.labels = read_array(file, share.rows);
    share.values = read_array(file, share.entries);
    share.rhs = read_array(file, share.rows);
    share.fixed_stress = read_array(file, header[2] ? share.rows : 0);
    free(header);
    fclose(file);
    return share;
}

static inline void free_share(struct share *share) {
    void *arrays[] = {share->offsets, share->columns, share->labels, share->values, share->rhs, share->fixed_stress};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
}

#endif
