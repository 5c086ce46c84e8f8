/* Under a locale with decimal commas, options and saved files still have points, and a comma is refused. */
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "hosts.h"

int main(void) {
    char text[4096] = {0};
    const char *value = "";
    EXPECT(setlocale(LC_ALL, "de_DE.ISO-8859-1") != NULL);
    snprintf(text, sizeof text, "%.1e", 2.5e-9);
    EXPECT(strcmp(text, "2,5e-09") == 0);

    porolith_solver *solver = new_coupled_solver();
    FAILS(porolith_set_option(solver, "tolerance", text), POROLITH_BAD_OPTION, "2,5e-09");
    OK(porolith_set_option(solver, "tolerance", "2.5e-9"));
    OK(porolith_get_option(solver, "tolerance", &value));
    EXPECT(strchr(value, '.') != NULL && strchr(value, ',') == NULL);
    EXPECT(solves(solver, UNSYMMETRIC, 1));

    OK(porolith_save_system(solver, "saved", N, (double[]){1.5, 1, 1, 1, 1, 1}));
    FILE *file = fopen("saved/b.mtx", "r");
    EXPECT(file != NULL && fread(text, 1, sizeof text - 1, file) > 0 && fclose(file) == 0);
    EXPECT(strstr(text, "1.5") != NULL && strchr(text, ',') == NULL);
    EXPECT(*localeconv()->decimal_point == ',');
    destroy(solver);
    return failures() != 0;
}
