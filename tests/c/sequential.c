/* Sequential coupling: the fixed-stress term, the accelerator, and the spectrum of the split. */
#include <math.h>
#include <string.h>

#include "support.h"

#define RETURNS(call, status, words)                                                                                   \
    EXPECT((call) == (status) && strstr(porolith_accelerator_message(accelerator), words) != NULL)
#define SUCCEEDS(call) RETURNS(call, POROLITH_OK, "")

/* x <- x + 3 D^-1 (b - A x), which diverges. */
static void sweep(double *x) {
    double b[N], product[N];
    multiply(UNSYMMETRIC, SOLUTION, b);
    multiply(UNSYMMETRIC, x, product);
    for (int i = 0; i < N; i++) x[i] += 3 * (b[i] - product[i]) / UNSYMMETRIC[i][i];
}

static porolith_status run(porolith_accelerator *accelerator, double *x) {
    memset(x, 0, N * sizeof *x);
    porolith_status status = porolith_accelerator_start(accelerator, N, x);
    while (porolith_accelerator_is_running(accelerator)) {
        sweep(x);
        status = porolith_accelerator_step(accelerator, N, x);
    }
    return status;
}

struct twin {
    porolith_accelerator *accelerator;
    int calls, fails;
};

/* A second process that holds the same values. */
static int add_twin(void *context, int64_t count, double *sums) {
    struct twin *twin = context;
    if (twin->calls++ == 0) EXPECT(porolith_accelerator_destroy(twin->accelerator) == POROLITH_MISUSE);
    for (int64_t k = 0; k < count; k++) sums[k] *= 2;
    return twin->fails;
}

static void accelerating(void) {
    porolith_accelerator *accelerator = NULL;
    porolith_reason reason = -1;
    const char *summary = "";
    double x[N], residual = 1;
    int64_t evaluations = 0;
    SUCCEEDS(porolith_accelerator_create(&accelerator));
    SUCCEEDS(porolith_accelerator_set_labels_i32(accelerator, N, (int32_t[]){0, 0, 0, 0, 1, 1}));
    SUCCEEDS(porolith_accelerator_set_options(accelerator, "method=plain tolerance=1e-9"));
    RETURNS(run(accelerator, x), POROLITH_NOT_CONVERGED, "plain diverged");
    EXPECT(porolith_accelerator_get_reason(accelerator, &reason) == POROLITH_OK && reason == POROLITH_REASON_DIVERGED);

    SUCCEEDS(porolith_accelerator_set_options(accelerator, "method=anderson"));
    EXPECT(run(accelerator, x) == POROLITH_OK && is_solution(x));
    EXPECT(porolith_accelerator_get_residual(accelerator, &residual) == POROLITH_OK && residual <= 1e-9);
    SUCCEEDS(porolith_accelerator_get_evaluations(accelerator, &evaluations));
    EXPECT(evaluations > 2 && evaluations <= N + 3);

    struct twin twin = {accelerator, 0, 0};
    SUCCEEDS(porolith_accelerator_set_labels_i64(accelerator, N, (int64_t[]){5, 5, 5, 5, 63, 63}));
    SUCCEEDS(porolith_accelerator_set_weight(accelerator, 63, 0.2));
    SUCCEEDS(porolith_accelerator_set_sum(accelerator, add_twin, &twin));
    SUCCEEDS(porolith_accelerator_set_options(accelerator, "method=newton-krylov"));
    EXPECT(run(accelerator, x) == POROLITH_OK && is_solution(x) && twin.calls > 0);
    SUCCEEDS(porolith_accelerator_get_summary(accelerator, &summary));
    EXPECT(strstr(summary, "newton-krylov converged") != NULL);
    twin.fails = 7;
    RETURNS(run(accelerator, x), POROLITH_NUMERICAL_FAILURE, "returned 7");
    SUCCEEDS(porolith_accelerator_set_sum(accelerator, NULL, NULL));

    RETURNS(porolith_accelerator_step(accelerator, N, x), POROLITH_MISUSE, "call start");
    RETURNS(porolith_accelerator_get_reason(accelerator, &reason), POROLITH_MISUSE, "no run");
    RETURNS(porolith_accelerator_set_options(accelerator, "krylov=cg"), POROLITH_BAD_OPTION, "max_evaluations");
    RETURNS(porolith_accelerator_set_weight(accelerator, 64, 1), POROLITH_BAD_DATA, "label 64");
    SUCCEEDS(porolith_accelerator_start(accelerator, N, x));
    RETURNS(porolith_accelerator_reject(accelerator, N, x), POROLITH_NUMERICAL_FAILURE, "sweep succeeds");
    SUCCEEDS(porolith_accelerator_start(accelerator, N, x));
    RETURNS(porolith_accelerator_step(accelerator, N, NULL), POROLITH_MISUSE, "x is a null");
    EXPECT(!porolith_accelerator_is_running(accelerator) && !porolith_accelerator_is_running(NULL));
    EXPECT(porolith_accelerator_destroy(accelerator) == POROLITH_OK && porolith_accelerator_destroy(NULL) == POROLITH_OK);
}

/* K = 2 I, so eliminating the displacements adds (1 + 9) / 2 to a storage of 5. */
static void the_term_and_its_spectrum(void) {
    porolith_solver *solver = new_solver();
    double diagonal[3] = {7, 7, 7}, lowest = 0, negative = 0, highest = 0;
    OK(porolith_set_matrix_i32(solver, 3, (int32_t[]){0, 2, 4, 7}, (int32_t[]){0, 2, 1, 2, 0, 1, 2},
                               (double[]){2, -1, 2, -3, 1, 3, 5}, 0, POROLITH_GENERAL));
    FAILS(porolith_get_fixed_stress(solver, 3, diagonal), POROLITH_BAD_DATA, "displacement and pressure");
    OK(porolith_set_labels_i32(solver, 3, (int32_t[]){0, 0, 1}));
    OK(porolith_set_role(solver, 0, "displacement"));
    OK(porolith_set_role(solver, 1, "pressure"));
    OK(porolith_set_dimension(solver, 2));
    FAILS(porolith_get_fixed_stress(solver, 2, diagonal), POROLITH_MISUSE, "diagonal has 2 entries");
    OK(porolith_get_fixed_stress(solver, 3, diagonal));
    EXPECT(diagonal[0] == 0 && diagonal[1] == 0 && fabs(diagonal[2] - 5) < 1e-12);

    OK(porolith_set_options(solver, "method=fixed-stress fixed_stress=none"));
    OK(porolith_estimate_eigenvalues(solver, 10, &lowest, &negative, NULL, &highest, NULL));
    EXPECT(fabs(lowest - 1) < 1e-6 && fabs(highest - 2) < 1e-6 && isnan(negative));
    FAILS(porolith_estimate_eigenvalues(solver, 0, NULL, NULL, NULL, NULL, NULL), POROLITH_MISUSE, "steps is 0");
    destroy(solver);
}

void test_sequential(void) {
    accelerating();
    the_term_and_its_spectrum();
}
