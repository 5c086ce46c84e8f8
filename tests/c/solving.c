/* Solving, applying and the report. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support.h"

static int same(const char *found, const char *wanted) { return found != NULL && strcmp(found, wanted) == 0; }

static void names(void) {
    char version[40];
    snprintf(version, sizeof version, "%d.%d.%d", POROLITH_VERSION_MAJOR, POROLITH_VERSION_MINOR,
             POROLITH_VERSION_PATCH);
    EXPECT(same(porolith_version(), version));

    EXPECT(same(porolith_status_name(POROLITH_OK), "ok"));
    EXPECT(same(porolith_status_name(POROLITH_MISUSE), "misuse"));
    EXPECT(same(porolith_status_name(POROLITH_BAD_DATA), "bad_data"));
    EXPECT(same(porolith_status_name(POROLITH_BAD_OPTION), "bad_option"));
    EXPECT(same(porolith_status_name(POROLITH_NUMERICAL_FAILURE), "numerical_failure"));
    EXPECT(same(porolith_status_name(POROLITH_NOT_CONVERGED), "not_converged"));
    EXPECT(same(porolith_status_name(POROLITH_STOPPED), "stopped"));
    EXPECT(same(porolith_status_name(POROLITH_OUT_OF_MEMORY), "out_of_memory"));
    EXPECT(same(porolith_status_name(POROLITH_FILE_ERROR), "file_error"));
    EXPECT(same(porolith_status_name(POROLITH_INTERNAL_ERROR), "internal_error"));
    EXPECT(same(porolith_status_name(-1), "unknown") && same(porolith_reason_name(1000), "unknown"));
    EXPECT(same(porolith_reason_name(POROLITH_REASON_MAX_ITERATIONS), "max_iterations"));
}

static void overlapping_vectors(void) {
    porolith_solver *solver = new_coupled_solver();
    double apart[N];
    OK(porolith_apply(solver, N, SOLUTION, apart));
    for (int shift = -N; shift <= N; shift++) {
        double memory[3 * N] = {0}, *in = memory + N, *out = in + shift;
        multiply(UNSYMMETRIC, SOLUTION, in);
        OK(porolith_solve(solver, N, in, out));
        EXPECT(is_solution(out));

        multiply(UNSYMMETRIC, SOLUTION, in);
        OK(porolith_solve_from_guess(solver, N, in, out));
        EXPECT(is_solution(out));

        memcpy(in, SOLUTION, sizeof SOLUTION);
        OK(porolith_apply(solver, N, in, out));
        EXPECT(memcmp(out, apart, sizeof apart) == 0);
    }
    destroy(solver);
}

static void apply_drives_the_hosts_own_iteration(void) {
    porolith_solver *solver = new_coupled_solver();
    double b[N], x[N] = {0}, r[N];
    multiply(UNSYMMETRIC, SOLUTION, b);
    OK(porolith_setup(solver));
    for (int iteration = 0; iteration < 50; iteration++) {
        multiply(UNSYMMETRIC, x, r);
        for (int i = 0; i < N; i++) r[i] = b[i] - r[i];
        OK(porolith_apply(solver, N, r, r));
        for (int i = 0; i < N; i++) x[i] += r[i];
    }
    EXPECT(is_solution(x));
    destroy(solver);
}

static void the_report(void) {
    double b[GRID], x[GRID], residual = 1, plain = 1, number = -1;
    int64_t iterations = 0, count = 0;
    porolith_reason reason = -1;
    const char *method = NULL, *krylov = NULL, *reuse = NULL, *role = NULL, *text = "";
    porolith_solver *solver = new_slow_solver(b);
    OK(porolith_solve(solver, GRID, b, x));

    /* Each lent text survives the getters after it. */
    OK(porolith_get_method(solver, &method));
    OK(porolith_get_krylov(solver, &krylov));
    OK(porolith_get_reuse(solver, &reuse));
    OK(porolith_get_field_role(solver, 0, &role));
    OK(porolith_get_recipe(solver, &text));
    EXPECT(strlen(text) > 0);
    OK(porolith_get_summary(solver, &text));
    EXPECT(strstr(text, "onverged") != NULL && strchr(text, '\n') == NULL);
    OK(porolith_get_notes(solver, &text));
    EXPECT(same(text, ""));
    OK(porolith_get_report(solver, &text));
    EXPECT(strstr(text, "pressure") != NULL && method != NULL && strstr(text, method) != NULL);
    EXPECT(same(krylov, "gmres") && same(reuse, "rebuild") && same(role, "pressure"));

    EXPECT(porolith_get_reason(solver, &reason) == POROLITH_OK && reason == POROLITH_REASON_CONVERGED);
    EXPECT(porolith_get_iterations(solver, &iterations) == POROLITH_OK && iterations > 5);
    EXPECT(porolith_get_applications(solver, &count) == POROLITH_OK && count >= iterations);
    EXPECT(porolith_get_rows(solver, &count) == POROLITH_OK && count == GRID);
    EXPECT(porolith_get_threads(solver, &count) == POROLITH_OK && count == 2);
    EXPECT(porolith_get_peak_bytes(solver, &count) == POROLITH_OK && count > 8 * GRID);
    EXPECT(porolith_get_setup_seconds(solver, &number) == POROLITH_OK && number >= 0);
    EXPECT(porolith_get_solve_seconds(solver, &number) == POROLITH_OK && number >= 0);
    EXPECT(porolith_get_residual(solver, &residual) == POROLITH_OK && residual <= 1e-8);
    EXPECT(porolith_get_plain_residual(solver, &plain) == POROLITH_OK && plain <= 1e-7);
    EXPECT(porolith_get_field_residual(solver, 0, &number) == POROLITH_OK && fabs(number / residual - 1) < 1e-6);
    EXPECT(porolith_get_field_plain_residual(solver, 0, &number) == POROLITH_OK && fabs(number / plain - 1) < 1e-6);
    EXPECT(porolith_get_field_error_estimate(solver, 0, &number) == POROLITH_OK && number < 1e-4);
    FAILS(porolith_get_field_rows(solver, 5, &count), POROLITH_MISUSE, "label 5");
    FAILS(porolith_get_field_labels(solver, 0, &count), POROLITH_MISUSE, "count is 0");

    OK(porolith_solve_from_guess(solver, GRID, b, x));
    EXPECT(porolith_get_iterations(solver, &count) == POROLITH_OK && count < iterations / 2);
    EXPECT(porolith_get_reuse(solver, &reuse) == POROLITH_OK && same(reuse, "keep"));

    OK(porolith_set_option(solver, "max_iterations", "2"));
    FAILS(porolith_solve(solver, GRID, b, x), POROLITH_NOT_CONVERGED, "2");
    EXPECT(porolith_get_reason(solver, &reason) == POROLITH_OK && reason == POROLITH_REASON_MAX_ITERATIONS);

    /* An old report must not pass for that of a solve that failed. */
    FAILS(porolith_solve(solver, GRID, NULL, x), POROLITH_MISUSE, "b is a null pointer");
    FAILS(porolith_get_iterations(solver, &count), POROLITH_MISUSE, "no report");
    destroy(solver);
}

void test_solving(void) {
    names();
    overlapping_vectors();
    apply_drives_the_hosts_own_iteration();
    the_report();
}
