/* Labels, roles, optional data and options reach the solver. */
#include <stdio.h>
#include <string.h>

#include "support.h"

static int has_fields(porolith_solver *solver, int64_t first, int64_t second, int64_t first_rows) {
    int64_t count = 0, labels[2] = {0}, rows = 0;
    EXPECT(solves(solver, UNSYMMETRIC, 1));
    OK(porolith_get_field_count(solver, &count));
    OK(porolith_get_field_labels(solver, count, labels));
    OK(porolith_get_field_rows(solver, first, &rows));
    return count == 2 && labels[0] == first && labels[1] == second && rows == first_rows;
}

static void labels_in_every_form(int base) {
    porolith_solver *solver = new_solver();
    struct sparse a = compress(UNSYMMETRIC, (struct form){.base = base});
    OK(porolith_set_labels_i32(solver, N, (int32_t[]){9, 9, 9, 9, 4, 4}));
    OK(porolith_set_matrix_i32(solver, N, a.offsets32, a.columns32, a.values, base, POROLITH_GENERAL));
    EXPECT(has_fields(solver, 4, 9, 2));
    OK(porolith_set_labels_i64(solver, N, (int64_t[]){INT32_MAX, 0, 0, 0, 0, 0}));
    EXPECT(has_fields(solver, 0, INT32_MAX, 5));
    OK(porolith_set_field_offsets_i32(solver, 2, (int32_t[]){base, base + 4, base + N}, base));
    EXPECT(has_fields(solver, base, base + 1, 4));
    OK(porolith_set_field_offsets_i64(solver, 2, (int64_t[]){base, base + 1, base + N}, base));
    EXPECT(has_fields(solver, base, base + 1, 1));
    OK(porolith_set_field_stride(solver, 2, base));
    EXPECT(has_fields(solver, base, base + 1, 3));
    destroy(solver);
}

static int file_contains(const char *path, const char *words) {
    char text[4096] = {0};
    FILE *file = fopen(path, "r");
    if (file == NULL) return 0;
    size_t length = fread(text, 1, sizeof text - 1, file);
    fclose(file);
    return length > 0 && strstr(text, words) != NULL;
}

static void groups_are_saved(int wide) {
    porolith_solver *solver = new_coupled_solver();
    OK(porolith_set_labels_i32(solver, N, (int32_t[]){0, 2, 0, 2, 1, 1}));
    OK(porolith_set_role(solver, 0, "displacement_x"));
    OK(porolith_set_role(solver, 2, "displacement_y"));
    OK(wide ? porolith_add_group_i64(solver, 2, (int64_t[]){0, 2})
            : porolith_add_group_i32(solver, 2, (int32_t[]){0, 2}));
    EXPECT(solves(solver, UNSYMMETRIC, 1));

    OK(porolith_save_system(solver, "saved-from-c", N, SOLUTION));
    EXPECT(file_contains("saved-from-c/roles.txt", "group 0 2"));
    EXPECT(file_contains("saved-from-c/roles.txt", "2 displacement_y"));
    FAILS(porolith_save_system(solver, "saved-from-c/roles.txt/below", N, SOLUTION), POROLITH_FILE_ERROR, "roles.txt");
    destroy(solver);

    /* So that the next run cannot pass on these files. */
    solver = new_coupled_solver();
    OK(porolith_save_system(solver, "saved-from-c", N, SOLUTION));
    EXPECT(!file_contains("saved-from-c/roles.txt", "group"));
    destroy(solver);
}

static void optional_data_can_be_given_and_taken_away(void) {
    porolith_solver *solver = new_coupled_solver();
    const double ones[N] = {1, 1, 1, 1, 1, 1}, translations[2 * N] = {1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0};
    OK(porolith_set_coordinates(solver, 2, 2, (double[]){0, 0, 1, 0.5}));
    OK(porolith_set_near_null_vectors(solver, N, 2, translations));
    OK(porolith_set_fixed_stress(solver, N, (double[]){0, 0, 0, 0, 0.7, 0.7}));
    OK(porolith_set_cpr_weights(solver, N, ones));
    OK(porolith_set_residual_weights(solver, N, ones));
    EXPECT(solves(solver, UNSYMMETRIC, 1));

    OK(porolith_set_coordinates(solver, 0, 2, NULL));
    OK(porolith_set_near_null_vectors(solver, N, 0, NULL));
    OK(porolith_set_fixed_stress(solver, 0, NULL));
    OK(porolith_set_cpr_weights(solver, 0, NULL));
    OK(porolith_set_residual_weights(solver, 0, NULL));
    EXPECT(solves(solver, UNSYMMETRIC, 1));
    destroy(solver);
}

static int option_is(const porolith_solver *solver, const char *key, const char *wanted) {
    const char *value = "";
    OK(porolith_get_option(solver, key, &value));
    return strcmp(value, wanted) == 0;
}

static void options(void) {
    porolith_solver *solver = new_solver();
    EXPECT(option_is(solver, "method", "auto"));
    OK(porolith_set_option(solver, "krylov", "bicgstab"));
    EXPECT(option_is(solver, "krylov", "bicgstab"));
    OK(porolith_set_options(solver, "max_iterations=17 # Latin-1 is harmless here: \xe9\nstop=plain"));
    EXPECT(option_is(solver, "max_iterations", "17") && option_is(solver, "stop", "plain"));

    FAILS(porolith_set_option(solver, "tolerence", "1e-6"), POROLITH_BAD_OPTION, "tolerance");
    FAILS(porolith_set_option(solver, "tolerance", "tight"), POROLITH_BAD_OPTION, "tight");
    FAILS(porolith_set_options(solver, "max_iterations=3 krylov=magic"), POROLITH_BAD_OPTION, "magic");
    EXPECT(option_is(solver, "max_iterations", "17"));

    FILE *file = fopen("options-from-c.txt", "w");
    EXPECT(file != NULL && fputs("krylov=fgmres\n", file) >= 0 && fclose(file) == 0);
    OK(porolith_read_options(solver, "options-from-c.txt"));
    FAILS(porolith_read_options(solver, "absent.txt"), POROLITH_FILE_ERROR, "absent.txt");

    /* A lent text may be handed straight back. */
    const char *lent = "";
    OK(porolith_get_option(solver, "krylov", &lent));
    OK(porolith_set_option(solver, "krylov", lent));
    EXPECT(option_is(solver, "krylov", "fgmres"));
    destroy(solver);
}

void test_descriptions(void) {
    for (int variant = 0; variant < 2; variant++) {
        labels_in_every_form(variant);
        groups_are_saved(variant);
    }
    optional_data_can_be_given_and_taken_away();
    options();
}
