/* How BoomerAMG is set for a block, whether it is reached directly or through PETSc. Always HMIS coarsening, extended+i
 * interpolation, and l1 Gauss-Seidel, forward on the way down and backward on the way up. That cycle is symmetric, and
 * converges however the rows are shared out, which plain hybrid Gauss-Seidel does not. */
#ifndef TUNING_H
#define TUNING_H

#include <porolith.h>

struct tuning {
    double threshold, largest_row_sum;
    int components, aggressive_levels, aggressive_paths, interpolation_entries, sweeps, cycle, is_smoothed;
};

static inline struct tuning tuning_for(int64_t count, const double *settings) {
#define SETTING(index, fallback) ((index) < count && settings[index] >= 0 ? settings[index] : (fallback))
    const int is_elastic = SETTING(POROLITH_AMG_ELASTICITY, 0) > 0;
    struct tuning tuning;
    tuning.threshold = SETTING(POROLITH_AMG_THRESHOLD, is_elastic ? 0.5 : 0.25);
    /* A stiffness has dominant rows beside its supports, whose couplings still matter. */
    tuning.largest_row_sum = is_elastic ? 1 : 0.9;
    tuning.components = (int)SETTING(POROLITH_AMG_COMPONENTS, 1);
    tuning.aggressive_levels = (int)SETTING(POROLITH_AMG_AGGRESSIVE, is_elastic);
    /* With one path, cubic cells took a third more iterations. */
    tuning.aggressive_paths = is_elastic ? 2 : 1;
    tuning.interpolation_entries = 4;
    tuning.sweeps = (int)SETTING(POROLITH_AMG_SWEEPS, 1);
    tuning.cycle = (int)SETTING(POROLITH_AMG_CYCLE, 1);
    tuning.is_smoothed = SETTING(POROLITH_AMG_SMOOTHED, 0) > 0;
    return tuning;
#undef SETTING
}

#endif
