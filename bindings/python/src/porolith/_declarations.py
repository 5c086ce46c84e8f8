"""The C API, for ctypes. Generated from src/ffi by scripts/regenerate. Do not edit."""

from ctypes import c_char_p, c_double, c_int, c_int32, c_int64, c_void_p
from typing import Any

VERSION_MAJOR = 0
VERSION_MINOR = 1
VERSION_PATCH = 0
GENERAL = 10
ONE_TRIANGLE = 11
ROW_MAJOR = 20
COLUMN_MAJOR = 21
SUM = 0
MAX = 1
AMG_COMPONENTS = 0
AMG_ELASTICITY = 1
AMG_SYMMETRIC = 2
AMG_THRESHOLD = 3
AMG_AGGRESSIVE = 4
AMG_SWEEPS = 5
AMG_CYCLE = 6
AMG_SMOOTHED = 7
OK = 0
MISUSE = 1
BAD_DATA = 2
BAD_OPTION = 3
NUMERICAL_FAILURE = 4
NOT_CONVERGED = 5
STOPPED = 6
OUT_OF_MEMORY = 7
FILE_ERROR = 8
INTERNAL_ERROR = 9
REASON_CONVERGED = 0
REASON_ROUNDING_LEVEL = 1
REASON_MAX_ITERATIONS = 2
REASON_STAGNATED = 3
REASON_DIVERGED = 4
REASON_BREAKDOWN = 5
REASON_NOT_FINITE = 6
REASON_INCONSISTENT = 7
REASON_MONITOR = 8

# The type of the result, then those of the parameters.
CALLBACKS: dict[str, list[Any]] = {
    "porolith_monitor": [c_int, c_void_p, c_int64, c_double, c_double],
    "porolith_block_setup": [c_int, c_void_p, c_int64, c_int64, c_void_p, c_void_p, c_void_p],
    "porolith_operator": [c_int, c_void_p, c_int64, c_void_p, c_void_p],
    "porolith_reduce": [c_int, c_void_p, c_int64, c_void_p, c_int32],
    "porolith_all_to_all": [c_int, c_void_p, c_void_p, c_void_p],
    "porolith_exchange": [
        c_int,
        c_void_p,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
    ],
    "porolith_release": [None, c_void_p],
    "porolith_multigrid_setup": [
        c_int,
        c_void_p,
        c_int64,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
    ],
    "porolith_multigrid_apply": [c_int, c_void_p, c_void_p, c_void_p, c_void_p],
    "porolith_multigrid_release": [None, c_void_p, c_void_p],
    "porolith_global_sum": [c_int, c_void_p, c_int64, c_void_p],
}
FUNCTIONS: dict[str, list[Any]] = {
    "porolith_version": [c_char_p],
    "porolith_status_name": [c_char_p, c_int32],
    "porolith_reason_name": [c_char_p, c_int32],
    "porolith_create": [c_int32, c_void_p],
    "porolith_destroy": [c_int32, c_void_p],
    "porolith_message": [c_char_p, c_void_p],
    "porolith_set_matrix_i32": [c_int32, c_void_p, c_int64, c_void_p, c_void_p, c_void_p, c_int64, c_int32],
    "porolith_set_matrix_i64": [c_int32, c_void_p, c_int64, c_void_p, c_void_p, c_void_p, c_int64, c_int32],
    "porolith_set_matrix_bsr_i32": [
        c_int32,
        c_void_p,
        c_int64,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int64,
        c_int32,
        c_int32,
    ],
    "porolith_set_matrix_bsr_i64": [
        c_int32,
        c_void_p,
        c_int64,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int64,
        c_int32,
        c_int32,
    ],
    "porolith_update_values": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_set_block_i32": [
        c_int32,
        c_void_p,
        c_int64,
        c_int64,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int64,
        c_int32,
        c_double,
    ],
    "porolith_set_block_i64": [
        c_int32,
        c_void_p,
        c_int64,
        c_int64,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int64,
        c_int32,
        c_double,
    ],
    "porolith_set_block_bsr_i32": [
        c_int32,
        c_void_p,
        c_int64,
        c_int64,
        c_int64,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int64,
        c_int32,
        c_int32,
        c_double,
    ],
    "porolith_set_block_bsr_i64": [
        c_int32,
        c_void_p,
        c_int64,
        c_int64,
        c_int64,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int64,
        c_int32,
        c_int32,
        c_double,
    ],
    "porolith_set_block_transpose": [c_int32, c_void_p, c_int64, c_int64, c_double],
    "porolith_set_block_factor": [c_int32, c_void_p, c_int64, c_int64, c_double],
    "porolith_update_block_values": [c_int32, c_void_p, c_int64, c_int64, c_int64, c_void_p],
    "porolith_set_labels_i32": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_set_labels_i64": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_set_field_offsets_i32": [c_int32, c_void_p, c_int64, c_void_p, c_int64],
    "porolith_set_field_offsets_i64": [c_int32, c_void_p, c_int64, c_void_p, c_int64],
    "porolith_set_field_stride": [c_int32, c_void_p, c_int64, c_int64],
    "porolith_set_role": [c_int32, c_void_p, c_int64, c_char_p],
    "porolith_add_group_i32": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_add_group_i64": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_set_dimension": [c_int32, c_void_p, c_int64],
    "porolith_set_coordinates": [c_int32, c_void_p, c_int64, c_int64, c_void_p],
    "porolith_set_near_null_vectors": [c_int32, c_void_p, c_int64, c_int64, c_void_p],
    "porolith_set_fixed_stress": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_get_fixed_stress": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_set_cpr_weights": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_set_residual_weights": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_set_option": [c_int32, c_void_p, c_char_p, c_char_p],
    "porolith_set_options": [c_int32, c_void_p, c_char_p],
    "porolith_read_options": [c_int32, c_void_p, c_char_p],
    "porolith_get_option": [c_int32, c_void_p, c_char_p, c_void_p],
    "porolith_set_monitor": [c_int32, c_void_p, c_void_p, c_void_p],
    "porolith_set_block_solver": [c_int32, c_void_p, c_char_p, c_void_p, c_void_p, c_void_p],
    "porolith_set_operator": [c_int32, c_void_p, c_void_p, c_void_p],
    "porolith_setup": [c_int32, c_void_p],
    "porolith_solve": [c_int32, c_void_p, c_int64, c_void_p, c_void_p],
    "porolith_solve_from_guess": [c_int32, c_void_p, c_int64, c_void_p, c_void_p],
    "porolith_apply": [c_int32, c_void_p, c_int64, c_void_p, c_void_p],
    "porolith_estimate_eigenvalues": [c_int32, c_void_p, c_int64, c_void_p, c_void_p, c_void_p, c_void_p, c_void_p],
    "porolith_save_system": [c_int32, c_void_p, c_char_p, c_int64, c_void_p],
    "porolith_get_rows": [c_int32, c_void_p, c_void_p],
    "porolith_get_method": [c_int32, c_void_p, c_void_p],
    "porolith_get_recipe": [c_int32, c_void_p, c_void_p],
    "porolith_get_report": [c_int32, c_void_p, c_void_p],
    "porolith_get_summary": [c_int32, c_void_p, c_void_p],
    "porolith_get_notes": [c_int32, c_void_p, c_void_p],
    "porolith_get_reason": [c_int32, c_void_p, c_void_p],
    "porolith_get_krylov": [c_int32, c_void_p, c_void_p],
    "porolith_get_reuse": [c_int32, c_void_p, c_void_p],
    "porolith_get_iterations": [c_int32, c_void_p, c_void_p],
    "porolith_get_applications": [c_int32, c_void_p, c_void_p],
    "porolith_get_residual": [c_int32, c_void_p, c_void_p],
    "porolith_get_plain_residual": [c_int32, c_void_p, c_void_p],
    "porolith_get_setup_seconds": [c_int32, c_void_p, c_void_p],
    "porolith_get_solve_seconds": [c_int32, c_void_p, c_void_p],
    "porolith_get_peak_bytes": [c_int32, c_void_p, c_void_p],
    "porolith_get_threads": [c_int32, c_void_p, c_void_p],
    "porolith_get_field_count": [c_int32, c_void_p, c_void_p],
    "porolith_get_field_labels": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_get_field_role": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_get_field_rows": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_get_field_residual": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_get_field_plain_residual": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_get_field_error_estimate": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_set_communicator": [
        c_int32,
        c_void_p,
        c_int64,
        c_int64,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_void_p,
        c_void_p,
    ],
    "porolith_set_distributed_multigrid": [c_int32, c_void_p, c_void_p, c_void_p, c_void_p, c_void_p],
    "porolith_get_ranks": [c_int32, c_void_p, c_void_p],
    "porolith_set_message": [c_int32, c_void_p, c_char_p],
    "porolith_accelerator_create": [c_int32, c_void_p],
    "porolith_accelerator_destroy": [c_int32, c_void_p],
    "porolith_accelerator_message": [c_char_p, c_void_p],
    "porolith_accelerator_set_options": [c_int32, c_void_p, c_char_p],
    "porolith_accelerator_set_labels_i32": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_accelerator_set_labels_i64": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_accelerator_set_weight": [c_int32, c_void_p, c_int64, c_double],
    "porolith_accelerator_set_sum": [c_int32, c_void_p, c_void_p, c_void_p],
    "porolith_accelerator_start": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_accelerator_is_running": [c_int, c_void_p],
    "porolith_accelerator_step": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_accelerator_reject": [c_int32, c_void_p, c_int64, c_void_p],
    "porolith_accelerator_get_reason": [c_int32, c_void_p, c_void_p],
    "porolith_accelerator_get_evaluations": [c_int32, c_void_p, c_void_p],
    "porolith_accelerator_get_residual": [c_int32, c_void_p, c_void_p],
    "porolith_accelerator_get_summary": [c_int32, c_void_p, c_void_p],
}
