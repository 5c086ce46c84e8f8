/* What this rank has asked of MPI so far, hypre's calls included. */
#ifndef TRAFFIC_H
#define TRAFFIC_H

/* Sums are reductions over all ranks, and gathers all other collective calls. An exchange is a run of messages that
 * ends in a wait. Messages and their bytes are those sent to a single rank. */
enum { SUMS, GATHERS, EXCHANGES, MESSAGES, BYTES, TRAFFIC_KINDS };
#define TRAFFIC_NAMES ((const char *[]){"sums", "gathers", "exchanges", "messages", "bytes"})

struct traffic {
    double counts[TRAFFIC_KINDS];
};

extern struct traffic traffic;

#endif
