//! Sequences of C calls on one solver and one accelerator, in any order and with any arguments that are not undefined
//! behaviour by the header's rules. None may end in a fault of the library, or leave a result that is not finite.

#![no_main]

mod arguments;
mod declarations;

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::{ptr, slice};

use arguments::{Bytes, Matrix};
use declarations::*;
use porolith::Role;
use porolith::io::LinearSystem;
use porolith_fuzz::{FAMILIES, LENGTH, bound_the_solver, chain};

const MAX_CALLS: usize = 40;

struct Host {
    solver: Handle,
    accelerator: Handle,
    /// The system that was last described.
    system: LinearSystem,
    /// Of the last matrix or block.
    values: Box<[f64]>,
}

/// Calls the solver that it is watching, which must refuse.
unsafe extern "C" fn meddle(solver: *mut c_void, iteration: i64, _: f64, _: f64) -> c_int {
    // SAFETY: the context is the live solver.
    assert!(unsafe { porolith_setup(solver) != OK && porolith_destroy(solver) != OK });
    (iteration > 3).into()
}

/// Multiplies by the number whose bits are the context's address, and fails if that is negative.
unsafe extern "C" fn scale(context: *mut c_void, rows: i64, x: *const f64, y: *mut f64) -> c_int {
    let factor = f64::from_bits(context.addr() as u64);
    // SAFETY: the library passes two separate arrays of this length.
    let (x, y) = unsafe { (slice::from_raw_parts(x, rows as usize), slice::from_raw_parts_mut(y, rows as usize)) };
    y.iter_mut().zip(x).for_each(|(y, x)| *y = factor * x);
    (factor < 0.0).into()
}

unsafe extern "C" fn check_block(_: *mut c_void, rows: i64, _: i64, at: *const i64, of: *const i32, _: *const f64) -> c_int {
    // SAFETY: the library passes compressed sparse rows.
    let columns = unsafe { slice::from_raw_parts(of, *at.add(rows as usize) as usize) };
    assert!(columns.iter().all(|&column| (0..rows).contains(&column.into())));
    0
}

// SAFETY, for all calls below: the handles are live, and each array has the length that is passed with it.
impl Host {
    fn rows(&self) -> usize {
        let mut rows = self.system.rhs.len() as i64;
        unsafe { porolith_get_rows(self.solver, &mut rows) };
        rows as usize
    }

    fn set_role(&self, label: i64, role: Role) -> Status {
        unsafe { porolith_set_role(self.solver, label, CString::new(role.name()).unwrap().as_ptr()) }
    }

    fn set_labels(&self, bytes: &mut Bytes, handle: Handle, set: unsafe extern "C" fn(Handle, i64, *const i64) -> Status) -> Status {
        let labels = self.system.labels.iter().cycle().take(bytes.length(self.rows()));
        let mut labels: Box<[_]> = labels.map(|&label| label.into()).collect();
        bytes.spoil(&mut labels, |bytes| bytes.integer(8));
        unsafe { set(handle, labels.len() as i64, labels.as_ptr()) }
    }

    fn describe_a_family(&mut self, bytes: &mut Bytes) -> Status {
        self.system = chain(bytes.pick(&FAMILIES));
        self.system.roles.iter().for_each(|&(label, role)| assert_eq!(self.set_role(label.into(), role), OK));
        unsafe { porolith_set_field_stride(self.solver, self.system.roles.len() as i64, 0) };
        self.set_matrix(bytes, None)
    }

    fn set_matrix(&mut self, bytes: &mut Bytes, block: Option<[i64; 2]>) -> Status {
        let rows = bytes.length(if block.is_some() { LENGTH } else { self.system.rhs.len() });
        let matrix = bytes.matrix(&self.system.matrix, rows, rows);
        let narrow = matrix.narrow().filter(|_| bytes.below(2) == 0);
        let Matrix { rows, block_size: size, offsets, columns, values, base, storage, order } = matrix;
        self.values = values;
        let (solver, values, factor) = (self.solver, self.values.as_ptr(), bytes.number());
        macro_rules! pass {
            ($whole:ident, $block:ident, $offsets:expr, $columns:expr) => {{
                let (offsets, columns) = ($offsets.as_ptr(), $columns.as_ptr());
                match block {
                    None => $whole(solver, rows, size, offsets, columns, values, base, storage, order),
                    Some([i, j]) => $block(solver, i, j, rows, size, offsets, columns, values, base, storage, order, factor),
                }
            }};
        }
        match &narrow {
            Some([at, of]) => unsafe { pass!(porolith_set_matrix_bsr_i32, porolith_set_block_bsr_i32, at, of) },
            None => unsafe { pass!(porolith_set_matrix_bsr_i64, porolith_set_block_bsr_i64, offsets, columns) },
        }
    }

    fn change_the_matrix(&mut self, bytes: &mut Bytes) -> Status {
        let (solver, [i, j], factor) = (self.solver, [bytes.integer(4), bytes.integer(4)], bytes.number());
        let mut values: Box<[_]> = self.values.iter().map(|value| factor * value).collect();
        bytes.spoil(&mut values, Bytes::number);
        let count = values.len() as i64;
        match bytes.below(6) {
            0 => unsafe { porolith_update_values(solver, count, values.as_ptr()) },
            1 => self.set_matrix(bytes, None),
            2 => self.set_matrix(bytes, Some([i, j])),
            3 => unsafe { porolith_set_block_transpose(solver, i, j, factor) },
            4 => unsafe { porolith_set_block_factor(solver, i, j, factor) },
            _ => unsafe { porolith_update_block_values(solver, i, j, count, values.as_ptr()) },
        }
    }

    fn change_the_fields(&mut self, bytes: &mut Bytes) -> Status {
        let (solver, first, second) = (self.solver, bytes.integer(8), bytes.integer(2));
        let mut list: Box<[_]> = (0..=bytes.below(5)).map(|_| bytes.integer(64)).collect();
        match bytes.below(6) {
            0 => self.set_role(first, bytes.pick(&Role::ALL[..])),
            1 => self.set_labels(bytes, solver, porolith_set_labels_i64),
            2 => unsafe { porolith_set_field_stride(solver, first, second) },
            3 => unsafe { porolith_set_dimension(solver, first) },
            4 => unsafe { porolith_add_group_i64(solver, list.len() as i64, list.as_ptr()) },
            _ => {
                let fields = list.len() - 1;
                (list[0], list[fields]) = (second, second.wrapping_add(bytes.length(self.rows()) as i64));
                unsafe { porolith_set_field_offsets_i64(solver, fields as i64, list.as_ptr(), second) }
            }
        }
    }

    fn give_a_hint(&self, bytes: &mut Bytes) -> Status {
        let (choice, count) = (bytes.below(5), bytes.below(8));
        let rows = bytes.length(if choice == 0 { LENGTH / 2 } else { self.rows() });
        let values = bytes.vector(if choice < 2 { rows * count } else { rows });
        let (solver, rows, count, values) = (self.solver, rows as i64, count as i64, values.as_ptr());
        match choice {
            0 => unsafe { porolith_set_coordinates(solver, rows, count, values) },
            1 => unsafe { porolith_set_near_null_vectors(solver, rows, count, values) },
            2 => unsafe { porolith_set_fixed_stress(solver, rows, values) },
            3 => unsafe { porolith_set_cpr_weights(solver, rows, values) },
            _ => unsafe { porolith_set_residual_weights(solver, rows, values) },
        }
    }

    fn set_a_callback(&self, bytes: &mut Bytes) -> Status {
        let (solver, is_set) = (self.solver, !bytes.is_rare());
        let (apply, factor) = (is_set.then_some(scale as _), ptr::without_provenance_mut(bytes.number().to_bits() as usize));
        let block = bytes.pick(&[c"mechanics", c"flux", c"pressure", c"flow", c"traction", c""]).as_ptr();
        match bytes.below(3) {
            0 => unsafe { porolith_set_monitor(solver, is_set.then_some(meddle as _), solver) },
            1 => unsafe { porolith_set_operator(solver, apply, factor) },
            _ => unsafe { porolith_set_block_solver(solver, block, is_set.then_some(check_block as _), apply, factor) },
        }
    }

    /// The two vectors are apart, overlap, or are one.
    fn compute(&self, bytes: &mut Bytes) -> Status {
        let (solver, rows) = (self.solver, bytes.length(self.rows()));
        let shift = bytes.pick(&[rows, rows, 0, 1]);
        let mut both = bytes.vector(rows + shift);
        let b = both.as_mut_ptr();
        let (x, length) = (b.wrapping_add(shift), rows as i64);
        let status = match bytes.below(7) {
            0 | 1 => unsafe { porolith_solve(solver, length, b, x) },
            2 => unsafe { porolith_solve_from_guess(solver, length, b, x) },
            3 => unsafe { porolith_apply(solver, length, b, x) },
            4 => unsafe { porolith_get_fixed_stress(solver, length, x) },
            5 => return unsafe { porolith_setup(solver) },
            _ => {
                let [a, b, c, d, e] = &mut [0.0; 5];
                return unsafe { porolith_estimate_eigenvalues(solver, bytes.integer(12), a, b, c, d, e) };
            }
        };
        assert!(status != OK || both[shift..].iter().all(|x| x.is_finite()));
        status
    }

    fn ask(&self, bytes: &mut Bytes) -> Status {
        let (solver, label, mut text) = (self.solver, bytes.integer(8), ptr::null());
        let getters = [porolith_get_report, porolith_get_summary, porolith_get_notes, porolith_get_recipe, porolith_get_method];
        let mut labels = vec![0; bytes.below(8)];
        let status = match bytes.below(5) {
            0 => unsafe { bytes.pick(&getters)(solver, &mut text) },
            1 => unsafe { porolith_accelerator_get_summary(self.accelerator, &mut text) },
            2 => unsafe { porolith_get_field_role(solver, label, &mut text) },
            3 => unsafe { porolith_get_field_residual(solver, label, &mut 0.0) },
            _ => unsafe { porolith_get_field_labels(solver, labels.len() as i64, labels.as_mut_ptr()) },
        };
        if !text.is_null() {
            read(text);
        }
        status
    }

    fn accelerate(&self, bytes: &mut Bytes) -> Status {
        let (accelerator, rows) = (self.accelerator, bytes.length(self.rows()));
        let options = [c"method=newton-krylov", c"method=plain", c"depth=1", c"max_step=0.1", c"patience=2"];
        let mut x = bytes.vector(rows);
        match bytes.below(6) {
            0 => unsafe { porolith_accelerator_start(accelerator, rows as i64, x.as_ptr()) },
            1 => unsafe { porolith_accelerator_set_options(accelerator, bytes.pick(&options).as_ptr()) },
            2 => unsafe { porolith_accelerator_set_weight(accelerator, bytes.integer(4), bytes.number()) },
            3 => self.set_labels(bytes, accelerator, porolith_accelerator_set_labels_i64),
            4 => unsafe { porolith_accelerator_reject(accelerator, rows as i64, x.as_mut_ptr()) },
            _ => (0..=bytes.below(12)).fold(OK, |worst, _| {
                let gain = bytes.number();
                x.rotate_left(rows.min(1));
                x.iter_mut().for_each(|x| *x = 1.0 + gain * *x);
                let status = unsafe { porolith_accelerator_step(accelerator, rows as i64, x.as_mut_ptr()) };
                assert!(status != OK || x.iter().all(|x| x.is_finite()));
                worst.max(status)
            }),
        }
    }

    fn call(&mut self, bytes: &mut Bytes) -> Status {
        match bytes.below(12) {
            0..3 => self.compute(bytes),
            3 | 4 => {
                let [key, value] = bytes.option();
                unsafe { porolith_set_option(self.solver, key.as_ptr(), value.as_ptr()) }
            }
            5 => self.describe_a_family(bytes),
            6 => self.change_the_matrix(bytes),
            7 => self.change_the_fields(bytes),
            8 => self.give_a_hint(bytes),
            9 => self.set_a_callback(bytes),
            10 => self.ask(bytes),
            _ => self.accelerate(bytes),
        }
    }
}

fn read(text: *const c_char) -> String {
    // SAFETY: the library has just lent it.
    unsafe { CStr::from_ptr(text) }.to_str().unwrap().to_owned()
}

libfuzzer_sys::fuzz_target!(init: bound_the_solver(), |bytes: &[u8]| {
    let (bytes, none) = (&mut Bytes(bytes), ptr::null_mut());
    let mut host = Host { solver: none, accelerator: none, system: chain(FAMILIES[0]), values: Box::default() };
    // SAFETY: there is room for the handles, which are destroyed once.
    unsafe {
        assert_eq!([porolith_create(&mut host.solver), porolith_accelerator_create(&mut host.accelerator)], [OK; 2]);
        assert_eq!(porolith_set_option(host.solver, c"direct_limit".as_ptr(), c"4".as_ptr()), OK);
        if !bytes.is_rare() {
            host.describe_a_family(bytes);
        }
        for _ in 0..MAX_CALLS {
            let status = host.call(bytes);
            assert_ne!(status, INTERNAL_ERROR, "{}", read(porolith_message(host.solver)));
            if bytes.0.is_empty() {
                break;
            }
        }
        assert_eq!([porolith_destroy(host.solver), porolith_accelerator_destroy(host.accelerator)], [OK; 2]);
    }
});
