/* The communicator interface, as far as one process can try it. */
#include <string.h>

#include "support.h"

static int broken_reduce(void *context, int64_t count, double *values, int32_t operation) {
    (void)context, (void)count, (void)values, (void)operation;
    return 7;
}

static int broken_all_to_all(void *context, const int64_t *sent, int64_t *received) {
    (void)context, (void)sent, (void)received;
    return 7;
}

static int broken_exchange(void *context, int64_t sends, const int32_t *to, const int64_t *sent_offsets,
                           const void *sent, int64_t receives, const int32_t *from, const int64_t *received_offsets,
                           void *received) {
    (void)context, (void)sends, (void)to, (void)sent_offsets, (void)sent;
    (void)receives, (void)from, (void)received_offsets, (void)received;
    return 7;
}

static void count_release(void *context) { ++*(int *)context; }

static porolith_status join(porolith_solver *solver, int64_t rank, int64_t ranks, int *releases) {
    return porolith_set_communicator(solver, rank, ranks, 1, broken_reduce, broken_all_to_all, broken_exchange,
                                     count_release, releases);
}

static porolith_status set_whole_matrix(porolith_solver *solver) {
    struct sparse a = compress(SYMMETRIC, (struct form){0});
    return porolith_set_matrix_i32(solver, N, a.offsets32, a.columns32, a.values, 0, POROLITH_GENERAL);
}

static void one_rank_sends_nothing(void) {
    porolith_solver *solver = new_solver();
    int releases = 0;
    FAILS(join(solver, 1, 1, &releases), POROLITH_MISUSE, "no rank 1 of 1");
    OK(join(solver, 0, 1, &releases));
    FAILS(join(solver, 0, 1, &releases), POROLITH_MISUSE, "already");
    FAILS(porolith_set_distributed_multigrid(solver, NULL, NULL, NULL, NULL), POROLITH_MISUSE, "null pointer");
    OK(set_whole_matrix(solver));
    EXPECT(solves(solver, SYMMETRIC, 1.0) && releases == 0);
    destroy(solver);
    EXPECT(releases == 1);
}

static void a_broken_transport_is_a_status(void) {
    porolith_solver *solver = new_solver();
    int releases = 0;
    int64_t ranks = 0;
    OK(join(solver, 1, 2, &releases));
    OK(porolith_get_ranks(solver, &ranks));
    EXPECT(ranks == 2);
    FAILS(set_whole_matrix(solver), POROLITH_FILE_ERROR, "rank 1: communication failed");
    OK(porolith_set_message(solver, "from an adapter"));
    EXPECT(strcmp(porolith_message(solver), "from an adapter") == 0);
    destroy(solver);
}

void test_ranks(void) {
    one_rank_sends_nothing();
    a_broken_transport_is_a_status();
}
