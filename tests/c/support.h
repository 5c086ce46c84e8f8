/* Checks and small systems for the tests of the C API. Only failures print anything. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <porolith.h>
#include <stddef.h>

void expect(int holds, const char *file, int line, const char *text);
void expect_status(const porolith_solver *solver, porolith_status found, porolith_status wanted, const char *words,
                   const char *file, int line);
int failures(void);

#define EXPECT(condition) expect((condition) != 0, __FILE__, __LINE__, #condition)
/* These two take the message from a variable named solver. It must contain the words. */
#define OK(call) expect_status(solver, call, POROLITH_OK, "", __FILE__, __LINE__)
#define FAILS(call, status, words) expect_status(solver, call, status, words, __FILE__, __LINE__)

/* Two nodes in 2D and two cells: rows 0 to 3 are displacements, 4 and 5 pressures. */
enum { N = 6, N_U = 4, N_P = 2 };
typedef double dense[N][N];
extern const dense SYMMETRIC, UNSYMMETRIC;
extern const double SOLUTION[N];

/* How to lay out a part of a dense matrix. Zero is the default for each member. */
struct form {
    int base, block_size, column_major;
    enum { BOTH, UPPER, LOWER } triangle;
    int first_row, rows, first_column, columns;
};

/* The same matrix in both index widths. */
struct sparse {
    int rows, count;
    int32_t offsets32[N + 1], columns32[N * N];
    int64_t offsets64[N + 1], columns64[N * N];
    double values[N * N];
};

struct sparse compress(const dense matrix, struct form form);
void multiply(const dense matrix, const double *x, double *b);
int is_solution(const double *x);
/* Whether the solver holds scale times the matrix, judged by solving with it. */
int solves(porolith_solver *solver, const dense matrix, double scale);

porolith_solver *new_solver(void);
void destroy(porolith_solver *solver);
/* UNSYMMETRIC, with label 0 for displacement and 1 for pressure. */
porolith_solver *new_coupled_solver(void);

/* The five-point Laplacian on a square, with a preconditioner weak enough to need many iterations. */
enum { SIDE = 30, GRID = SIDE * SIDE };
porolith_solver *new_slow_solver(double b[GRID]);

void test_matrices(void);
void test_descriptions(void);
void test_solving(void);
void test_callbacks(void);
void test_sequential(void);
void test_ranks(void);
void test_bad_input(void);

#endif
