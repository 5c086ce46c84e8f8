// Porolith for C++17: a solver that owns its handle, takes any contiguous container, and throws on failure.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// porolith.h documents each method under the same name.
#ifndef POROLITH_HPP
#define POROLITH_HPP

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <iterator>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "porolith.h"

namespace porolith {

/// Any status but POROLITH_OK, a solve that did not converge included.
class error : public std::runtime_error {
public:
    error(porolith_status status, const std::string &message) : std::runtime_error(message), status_(status) {}
    porolith_status status() const noexcept { return status_; }

private:
    porolith_status status_;
};

/// A view of an array, or of anything with data() and size(), such as std::vector and std::span.
template <class T> class span {
public:
    span() = default;
    span(T *data, std::size_t size) : data_(data), size_(size) {}
    template <class Range,
              class = std::enable_if_t<std::is_convertible_v<decltype(std::data(std::declval<Range &>())), T *>>>
    span(Range &&range) : span(std::data(range), static_cast<std::size_t>(std::size(range))) {}

    T *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }
    T *begin() const noexcept { return data_; }
    T *end() const noexcept { return data_ + size_; }
    T &operator[](std::size_t index) const { return data_[index]; }

private:
    T *data_ = nullptr;
    std::size_t size_ = 0;
};

/// How to read the three arrays of a matrix.
struct layout {
    std::int64_t base = 0;
    std::int32_t storage = POROLITH_GENERAL;
    std::int64_t block_size = 1;
    std::int32_t order = POROLITH_ROW_MAJOR;
};

/// What the host's solver is set up with. It lasts until the set-up returns.
struct block {
    std::int64_t block_size;
    span<const std::int64_t> offsets;
    span<const std::int32_t> columns;
    span<const double> values;
};

struct progress {
    std::int64_t iteration;
    double residual, tolerance;
};

struct field_report {
    std::int64_t label, rows;
    std::string role;
    double residual, plain_residual, error_estimate;
};

struct report {
    porolith_reason reason;
    std::int64_t iterations, applications, peak_bytes, threads;
    double residual, plain_residual, setup_seconds, solve_seconds;
    std::string krylov, reuse, summary, notes, table;
    std::vector<field_report> fields;
};

/// The extreme real parts of the preconditioned matrix's eigenvalues, and the largest imaginary part.
struct eigenvalues {
    double lowest, highest_negative, lowest_positive, highest, imaginary;
};

namespace detail {

/// No exception may pass through the library. It waits in `thrown` until the library has returned.
template <class Call> int guarded(std::exception_ptr &thrown, Call call) noexcept {
    try {
        return call() ? 1 : 0;
    } catch (...) {
        thrown = std::current_exception();
        return 1;
    }
}

} // namespace detail

/// Can be moved but not copied. An exception from a callback ends the call that ran it, and is thrown from there.
class solver {
    using i32s = span<const std::int32_t>;
    using i64s = span<const std::int64_t>;
    using reals = span<const double>;
    using label = std::int64_t;

public:
    /// Returns true to stop the solve.
    using monitor_function = std::function<bool(const progress &)>;
    using setup_function = std::function<void(const block &)>;
    using operator_function = std::function<void(span<const double> x, span<double> y)>;

    solver() : state_(std::make_unique<state>()) { check(porolith_create(&state_->handle)); }

    /// For the C API. The solver still owns it.
    porolith_solver *c_handle() const noexcept { return state_ ? state_->handle : nullptr; }

    void set_matrix(i32s offsets, i32s columns, reals values, const layout &form = {}) {
        check(porolith_set_matrix_bsr_i32(c_handle(), rows_of(offsets, columns, values, form), form.block_size,
                                          offsets.data(), columns.data(), values.data(), form.base, form.storage,
                                          form.order));
    }
    void set_matrix(i64s offsets, i64s columns, reals values, const layout &form = {}) {
        check(porolith_set_matrix_bsr_i64(c_handle(), rows_of(offsets, columns, values, form), form.block_size,
                                          offsets.data(), columns.data(), values.data(), form.base, form.storage,
                                          form.order));
    }
    void update_values(reals values) { pass(porolith_update_values, values); }

    void set_block(label row, label column, i32s offsets, i32s columns, reals values, double factor = 1,
                   const layout &form = {}) {
        check(porolith_set_block_bsr_i32(c_handle(), row, column, rows_of(offsets, columns, values, form),
                                         form.block_size, offsets.data(), columns.data(), values.data(), form.base,
                                         form.storage, form.order, factor));
    }
    void set_block(label row, label column, i64s offsets, i64s columns, reals values, double factor = 1,
                   const layout &form = {}) {
        check(porolith_set_block_bsr_i64(c_handle(), row, column, rows_of(offsets, columns, values, form),
                                         form.block_size, offsets.data(), columns.data(), values.data(), form.base,
                                         form.storage, form.order, factor));
    }
    void set_block_transpose(label row, label column, double factor = 1) {
        check(porolith_set_block_transpose(c_handle(), row, column, factor));
    }
    void set_block_factor(label row, label column, double factor) {
        check(porolith_set_block_factor(c_handle(), row, column, factor));
    }
    void update_block_values(label row, label column, reals values) {
        check(porolith_update_block_values(c_handle(), row, column, length(values), values.data()));
    }

    void set_labels(i32s labels) { pass(porolith_set_labels_i32, labels); }
    void set_labels(i64s labels) { pass(porolith_set_labels_i64, labels); }
    void set_field_offsets(i32s offsets, std::int64_t base = 0) {
        check(porolith_set_field_offsets_i32(c_handle(), length(offsets) - 1, offsets.data(), base));
    }
    void set_field_offsets(i64s offsets, std::int64_t base = 0) {
        check(porolith_set_field_offsets_i64(c_handle(), length(offsets) - 1, offsets.data(), base));
    }
    void set_field_stride(std::int64_t stride, std::int64_t base = 0) {
        check(porolith_set_field_stride(c_handle(), stride, base));
    }
    void set_role(label field, const std::string &role) { check(porolith_set_role(c_handle(), field, role.c_str())); }
    void add_group(i32s labels) { pass(porolith_add_group_i32, labels); }
    void add_group(i64s labels) { pass(porolith_add_group_i64, labels); }

    void set_dimension(std::int64_t dimension) { check(porolith_set_dimension(c_handle(), dimension)); }
    void set_coordinates(std::int64_t dimension, reals coordinates) {
        check(porolith_set_coordinates(c_handle(), share("coordinates", coordinates, dimension), dimension,
                                       coordinates.data()));
    }
    void set_near_null_vectors(std::int64_t count, reals vectors) {
        check(porolith_set_near_null_vectors(c_handle(), share("vectors", vectors, count), count, vectors.data()));
    }
    void set_fixed_stress(reals diagonal) { pass(porolith_set_fixed_stress, diagonal); }
    std::vector<double> get_fixed_stress() {
        std::vector<double> diagonal(static_cast<std::size_t>(get_rows()));
        pass(porolith_get_fixed_stress, span<double>(diagonal));
        return diagonal;
    }
    void set_cpr_weights(reals weights) { pass(porolith_set_cpr_weights, weights); }
    void set_residual_weights(reals weights) { pass(porolith_set_residual_weights, weights); }

    void set_option(const std::string &key, const std::string &value) {
        check(porolith_set_option(c_handle(), key.c_str(), value.c_str()));
    }
    void set_options(const std::string &text) { check(porolith_set_options(c_handle(), text.c_str())); }
    void read_options(const std::string &path) { check(porolith_read_options(c_handle(), path.c_str())); }
    std::string get_option(const std::string &key) const { return get<const char *>(porolith_get_option, key.c_str()); }

    /// In these three, empty functions remove the callback.
    void set_monitor(monitor_function monitor) {
        auto host = attach();
        host->monitor = std::move(monitor);
        check(porolith_set_monitor(c_handle(), host->monitor ? call_monitor : nullptr, host.get()));
        state_->monitor = std::move(host);
    }
    void set_block_solver(const std::string &name, setup_function setup, operator_function apply) {
        auto host = attach();
        host->setup = std::move(setup);
        host->apply = std::move(apply);
        auto &slot = state_->blocks[name];
        check(porolith_set_block_solver(c_handle(), name.c_str(), host->setup ? call_setup : nullptr,
                                        host->apply ? call_apply : nullptr, host.get()));
        slot = std::move(host);
    }
    void set_operator(operator_function product) {
        auto host = attach();
        host->apply = std::move(product);
        check(porolith_set_operator(c_handle(), host->apply ? call_apply : nullptr, host.get()));
        state_->outer = std::move(host);
    }

    void setup() { check(porolith_setup(c_handle())); }
    void solve(reals b, span<double> x) { run(porolith_solve, b, x); }
    void solve_from_guess(reals b, span<double> x) { run(porolith_solve_from_guess, b, x); }
    void apply(reals r, span<double> z) { run(porolith_apply, r, z); }
    eigenvalues estimate_eigenvalues(std::int64_t steps = 60) {
        eigenvalues found{};
        check(porolith_estimate_eigenvalues(c_handle(), steps, &found.lowest, &found.highest_negative,
                                            &found.lowest_positive, &found.highest, &found.imaginary));
        return found;
    }
    void save_system(const std::string &folder, reals b) {
        check(porolith_save_system(c_handle(), folder.c_str(), length(b), b.data()));
    }

    std::int64_t get_rows() const { return get<std::int64_t>(porolith_get_rows); }
    std::string get_method() const { return get<const char *>(porolith_get_method); }
    std::string get_recipe() const { return get<const char *>(porolith_get_recipe); }
    report get_report() const {
        using std::int64_t;
        using text = const char *;
        report all{get<porolith_reason>(porolith_get_reason), get<int64_t>(porolith_get_iterations),
                   get<int64_t>(porolith_get_applications),   get<int64_t>(porolith_get_peak_bytes),
                   get<int64_t>(porolith_get_threads),        get<double>(porolith_get_residual),
                   get<double>(porolith_get_plain_residual),  get<double>(porolith_get_setup_seconds),
                   get<double>(porolith_get_solve_seconds),   get<text>(porolith_get_krylov),
                   get<text>(porolith_get_reuse),             get<text>(porolith_get_summary),
                   get<text>(porolith_get_notes),             get<text>(porolith_get_report),
                   {}};
        std::vector<label> labels(static_cast<std::size_t>(get<int64_t>(porolith_get_field_count)));
        check(porolith_get_field_labels(c_handle(), length(labels), labels.data()));
        for (label field : labels) {
            all.fields.push_back({field, get<int64_t>(porolith_get_field_rows, field),
                                  get<text>(porolith_get_field_role, field),
                                  get<double>(porolith_get_field_residual, field),
                                  get<double>(porolith_get_field_plain_residual, field),
                                  get<double>(porolith_get_field_error_estimate, field)});
        }
        return all;
    }

private:
    struct callbacks {
        std::exception_ptr *thrown;
        monitor_function monitor;
        setup_function setup;
        operator_function apply;
    };

    /// On the heap, so that the contexts that the library holds survive a move.
    struct state {
        porolith_solver *handle = nullptr;
        std::exception_ptr thrown;
        std::unique_ptr<callbacks> monitor, outer;
        std::map<std::string, std::unique_ptr<callbacks>> blocks;
        ~state() { porolith_destroy(handle); }
    };

    std::unique_ptr<state> state_;

    void check(porolith_status status) const {
        if (state_ && state_->thrown) std::rethrow_exception(std::exchange(state_->thrown, nullptr));
        if (status != POROLITH_OK) throw error(status, porolith_message(c_handle()));
    }

    template <class Range> static std::int64_t length(const Range &range) {
        return static_cast<std::int64_t>(range.size());
    }

    template <class Function, class T> void pass(Function set, span<T> array) {
        check(set(c_handle(), length(array), array.data()));
    }

    template <class T, class Function, class... Keys> T get(Function getter, Keys... keys) const {
        T result{};
        check(getter(c_handle(), keys..., &result));
        return result;
    }

    template <class Function> void run(Function action, reals input, span<double> output) {
        if (input.size() != output.size()) {
            throw error(POROLITH_MISUSE, "the vectors have lengths " + std::to_string(input.size()) + " and " +
                                             std::to_string(output.size()));
        }
        check(action(c_handle(), length(input), input.data(), output.data()));
    }

    /// Refuses arrays shorter than the offsets say. Other faults are left for the library, which reads no further.
    template <class Indices>
    static std::int64_t rows_of(Indices offsets, Indices columns, reals values, const layout &form) {
        if (offsets.size() == 0 || form.base < 0 || offsets[0] != form.base || form.block_size < 1) {
            return length(offsets) - 1;
        }
        std::int64_t end = offsets[offsets.size() - 1], entries = end > form.base ? end - form.base : 0;
        if (length(columns) < entries || length(values) / form.block_size / form.block_size < entries) {
            throw error(POROLITH_MISUSE, "the offsets announce " + std::to_string(entries) +
                                             " entries, but columns has length " + std::to_string(columns.size()) +
                                             " and values " + std::to_string(values.size()));
        }
        return length(offsets) - 1;
    }

    static std::int64_t share(const std::string &name, reals array, std::int64_t parts) {
        if (array.size() == 0) return 0;
        if (parts > 0 && length(array) % parts == 0) return length(array) / parts;
        throw error(POROLITH_MISUSE,
                    name + " has length " + std::to_string(array.size()) + ", no multiple of " + std::to_string(parts));
    }

    std::unique_ptr<callbacks> attach() const {
        if (!state_) check(POROLITH_MISUSE);
        return std::make_unique<callbacks>(callbacks{&state_->thrown, {}, {}, {}});
    }

    template <class Call> static int guarded(void *context, Call call) noexcept {
        callbacks &host = *static_cast<callbacks *>(context);
        return detail::guarded(*host.thrown, [&] { return call(host); });
    }

    static int call_monitor(void *context, std::int64_t iteration, double residual, double tolerance) {
        return guarded(context, [&](callbacks &host) { return host.monitor({iteration, residual, tolerance}); });
    }

    static int call_setup(void *context, std::int64_t rows, std::int64_t block_size, const std::int64_t *offsets,
                          const std::int32_t *columns, const double *values) {
        auto size = static_cast<std::size_t>(rows), entries = static_cast<std::size_t>(offsets[rows]);
        return guarded(context, [&](callbacks &host) {
            host.setup({block_size, {offsets, size + 1}, {columns, entries}, {values, entries}});
            return false;
        });
    }

    static int call_apply(void *context, std::int64_t rows, const double *x, double *y) {
        auto size = static_cast<std::size_t>(rows);
        return guarded(context, [&](callbacks &host) {
            host.apply({x, size}, {y, size});
            return false;
        });
    }
};

/// Finds the fixed point of the host's sweep. It is moved, and throws, as a solver is and does.
class accelerator {
public:
    using sum_function = std::function<void(span<double> sums)>;

    accelerator() : state_(std::make_unique<state>()) { check(porolith_accelerator_create(&state_->handle)); }

    /// For the C API. The accelerator still owns it.
    porolith_accelerator *c_handle() const noexcept { return state_ ? state_->handle : nullptr; }

    void set_options(const std::string &text) { check(porolith_accelerator_set_options(c_handle(), text.c_str())); }
    void set_labels(span<const std::int32_t> labels) { pass(porolith_accelerator_set_labels_i32, labels); }
    void set_labels(span<const std::int64_t> labels) { pass(porolith_accelerator_set_labels_i64, labels); }
    void set_weight(std::int64_t label, double weight) {
        check(porolith_accelerator_set_weight(c_handle(), label, weight));
    }
    /// An empty function removes it.
    void set_sum(sum_function sum) {
        check(porolith_accelerator_set_sum(c_handle(), sum ? call_sum : nullptr, state_.get()));
        state_->sum = std::move(sum);
    }

    void start(span<const double> x) { pass(porolith_accelerator_start, x); }
    bool is_running() const noexcept { return porolith_accelerator_is_running(c_handle()) != 0; }
    void step(span<double> x) { pass(porolith_accelerator_step, x); }
    void reject(span<double> x) { pass(porolith_accelerator_reject, x); }

    porolith_reason get_reason() const { return get<porolith_reason>(porolith_accelerator_get_reason); }
    std::int64_t get_evaluations() const { return get<std::int64_t>(porolith_accelerator_get_evaluations); }
    double get_residual() const { return get<double>(porolith_accelerator_get_residual); }
    std::string get_summary() const { return get<const char *>(porolith_accelerator_get_summary); }

private:
    struct state {
        porolith_accelerator *handle = nullptr;
        std::exception_ptr thrown;
        sum_function sum;
        ~state() { porolith_accelerator_destroy(handle); }
    };

    std::unique_ptr<state> state_;

    void check(porolith_status status) const {
        if (state_ && state_->thrown) std::rethrow_exception(std::exchange(state_->thrown, nullptr));
        if (status != POROLITH_OK) throw error(status, porolith_accelerator_message(c_handle()));
    }

    template <class Function, class T> void pass(Function call, span<T> array) {
        check(call(c_handle(), static_cast<std::int64_t>(array.size()), array.data()));
    }

    template <class T, class Function> T get(Function getter) const {
        T result{};
        check(getter(c_handle(), &result));
        return result;
    }

    static int call_sum(void *context, std::int64_t count, double *sums) {
        state &own = *static_cast<state *>(context);
        return detail::guarded(own.thrown, [&] {
            own.sum({sums, static_cast<std::size_t>(count)});
            return false;
        });
    }
};

} // namespace porolith

#endif
