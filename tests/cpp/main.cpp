// The C++ header: containers, ownership, and exceptions in both directions. Only failures print anything.
#include <array>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <porolith.hpp>
#if __cplusplus >= 202002L
#include <span>
#endif

namespace {

int failures = 0;

void expect(bool holds, int line, const char *text) {
    if (holds) return;
    std::printf("main.cpp:%d: expected %s\n", line, text);
    failures++;
}
#define EXPECT(...) expect((__VA_ARGS__), __LINE__, #__VA_ARGS__)

template <class Call> bool fails(porolith_status status, const std::string &words, Call call) {
    try {
        call();
    } catch (const porolith::error &error) {
        return error.status() == status && std::string(error.what()).find(words) != std::string::npos;
    }
    return false;
}

struct host_trouble {};

template <class Call> bool throws_host_trouble(Call call) {
    try {
        call();
    } catch (const host_trouble &) {
        return true;
    }
    return false;
}

// One node in 2D and one cell. The solution is 1, 2, 3.
const std::vector<std::int32_t> offsets{0, 3, 6, 9}, columns{0, 1, 2, 0, 1, 2, 0, 1, 2};
const std::vector<double> values{4, 1, -1, 1, 4, -1, 1, 1, 2}, b{3, 6, 9};

bool solves(porolith::solver &solver, double scale = 1) {
    std::array<double, 3> x{};
    solver.solve(b, x);
    return std::abs(scale * x[0] - 1) + std::abs(scale * x[1] - 2) + std::abs(scale * x[2] - 3) < 1e-6;
}

void name_roles(porolith::solver &solver) {
    solver.set_role(0, "displacement");
    solver.set_role(1, "pressure");
    solver.set_dimension(2);
    solver.set_option("method", "fixed-stress");
}

porolith::solver coupled() {
    porolith::solver solver;
    solver.set_matrix(offsets, columns, values);
    solver.set_labels(std::array<std::int32_t, 3>{0, 0, 1});
    name_roles(solver);
    return solver;
}

template <class Index> void matrices() {
    using indices = std::vector<Index>;
    using reals = std::vector<double>;
    porolith::solver whole;
    const double by_columns[] = {4, 1, 1, 1, 4, 1, -1, -1, 2};
    whole.set_matrix(indices{1, 2}, indices{1}, by_columns, {1, POROLITH_GENERAL, 3, POROLITH_COLUMN_MAJOR});
    whole.set_field_offsets(indices{1, 3, 4}, 1);
    EXPECT(solves(whole) && whole.get_rows() == 3 && whole.get_report().fields.at(1).label == 2);
    whole.set_labels(indices{5, 6, 7});
    whole.add_group(indices{5, 6, 7});
    whole.update_values(reals{8, 2, 2, 2, 8, 2, -2, -2, 4});
    EXPECT(solves(whole, 2) && whole.get_report().fields.at(2).label == 7);

    porolith::solver parts;
    parts.set_block(0, 0, indices{0, 2, 3}, indices{0, 1, 1}, reals{4, 1, 4}, 1, {0, POROLITH_ONE_TRIANGLE});
    parts.set_block(0, 1, indices{0, 1, 2}, indices{0, 0}, reals{1, 1}, -1);
    parts.set_block_transpose(1, 0);
    parts.set_block(1, 1, indices{0, 1}, indices{0}, reals{5});
    parts.update_block_values(1, 1, reals{8});
    parts.set_block_factor(1, 1, 0.25);
    name_roles(parts);
    EXPECT(solves(parts));
}

void descriptions_and_reports() {
    porolith::solver solver = coupled();
    const std::vector<double> ones(3, 1.0);
    solver.set_coordinates(2, std::vector<double>{0, 0});
    solver.set_near_null_vectors(2, std::vector<double>{1, 0, 0, 0, 1, 0});
    solver.set_fixed_stress(std::vector<double>{0, 0, 0.4});
    solver.set_cpr_weights(ones);
    solver.set_residual_weights(ones);
    std::ofstream("options.txt") << "krylov=fgmres\n";
    solver.read_options("options.txt");
    solver.setup();
    EXPECT(solver.get_method() == "fixed-stress" && !solver.get_recipe().empty() && solves(solver));

    const porolith::report report = solver.get_report();
    EXPECT(report.krylov == "fgmres" && solver.get_option("krylov") == "fgmres" && report.residual <= 1e-8);
    EXPECT(report.fields.size() == 2 && report.fields[0].rows == 2 && report.fields[1].role == "pressure");
    solver.save_system("saved", b);
    EXPECT(std::ifstream("saved/fixed_stress.mtx").good());

    // The fixed-stress term is exact here, so a few steps of the preconditioner solve the system.
    std::vector<double> x(3), z(3);
    for (int step = 0; step < 4; step++) {
        for (std::size_t i = 0; i < 3; i++) {
            z[i] = b[i] - values[3 * i] * x[0] - values[3 * i + 1] * x[1] - values[3 * i + 2] * x[2];
        }
        solver.apply(z, z);
        for (std::size_t i = 0; i < 3; i++) x[i] += z[i];
    }
    EXPECT(std::abs(x[2] - 3) < 1e-6);
#if __cplusplus >= 202002L
    solver.solve_from_guess(std::span<const double>(b), std::span<double>(x));
#else
    solver.solve_from_guess({b.data(), 3}, {x.data(), 3});
#endif
    EXPECT(solver.get_report().iterations < report.iterations);

    porolith::solver strided;
    strided.set_matrix(offsets, columns, values);
    strided.set_field_stride(3);
    EXPECT(solves(strided) && strided.get_report().fields.size() == 3);
}

void mistakes() {
    porolith::solver solver = coupled();
    std::vector<double> two(2);
    EXPECT(fails(POROLITH_MISUSE, "announce 9", [&] { solver.set_matrix(offsets, columns, two); }));
    EXPECT(fails(POROLITH_MISUSE, "announce 9", [&] { solver.set_matrix(offsets, offsets, values); }));
    EXPECT(fails(POROLITH_MISUSE, "-1", [&] { solver.set_matrix(std::vector<std::int32_t>{}, columns, values); }));
    EXPECT(fails(POROLITH_BAD_DATA, "base", [&] { solver.set_matrix(offsets, columns, values, {1}); }));
    EXPECT(fails(POROLITH_MISUSE, "3 and 2", [&] { solver.solve(b, two); }));
    EXPECT(fails(POROLITH_MISUSE, "no multiple of 2", [&] { solver.set_coordinates(2, b); }));
    EXPECT(fails(POROLITH_BAD_OPTION, "tolerance", [&] { solver.set_options("tolerence=1"); }));
    EXPECT(solves(solver));

    porolith::solver heir = std::move(solver);
    EXPECT(solves(heir) && solver.c_handle() == nullptr);
    EXPECT(fails(POROLITH_MISUSE, "null", [&] { solver.setup(); }));
    EXPECT(fails(POROLITH_MISUSE, "null", [&] { solver.set_monitor({}); }));
    solver = coupled();
    EXPECT(solves(solver));
}

void callbacks() {
    porolith::solver first = coupled();
    bool trouble = false;
    int applications = 0;
    std::array<double, 4> block{};
    first.set_block_solver(
        "mechanics",
        [&](const porolith::block &given) {
            for (std::size_t k = 0; k < 4; k++) block[k / 2 * 2 + std::size_t(given.columns[k])] = given.values[k];
        },
        [&](porolith::span<const double> r, porolith::span<double> z) {
            if (trouble) throw host_trouble{};
            const double determinant = block[0] * block[3] - block[1] * block[2];
            z[0] = (block[3] * r[0] - block[1] * r[1]) / determinant;
            z[1] = (block[0] * r[1] - block[2] * r[0]) / determinant;
            applications++;
        });
    porolith::solver solver = std::move(first);
    EXPECT(solves(solver) && applications > 0);
    trouble = true;
    EXPECT(throws_host_trouble([&] { solves(solver); }));
    solver.set_block_solver("mechanics", {}, {});
    EXPECT(solves(solver));

    solver.set_operator([](porolith::span<const double> x, porolith::span<double> y) {
        for (std::size_t i = 0; i < 3; i++) {
            y[i] = 2 * (values[3 * i] * x[0] + values[3 * i + 1] * x[1] + values[3 * i + 2] * x[2]);
        }
    });
    EXPECT(solves(solver, 2));
    solver.set_operator({});

    solver.set_monitor([](const porolith::progress &progress) { return progress.iteration == 1; });
    EXPECT(fails(POROLITH_STOPPED, "monitor", [&] { solves(solver); }));
    solver.set_monitor([](const porolith::progress &) -> bool { throw host_trouble{}; });
    EXPECT(throws_host_trouble([&] { solves(solver); }));
    solver.set_monitor({});
    EXPECT(solves(solver));
}

void sequential_coupling() {
    porolith::solver solver = coupled();
    // [1 1] [4 1; 1 4]^-1 [1 1]^T = 0.4 makes the split exact.
    solver.set_option("fixed_stress.factor", "1");
    EXPECT(std::abs(solver.get_fixed_stress().at(2) - 0.4) < 1e-12);
    solver.set_option("fixed_stress", "none");
    EXPECT(std::abs(solver.estimate_eigenvalues().highest - 1.2) < 1e-6);

    porolith::accelerator first;
    int sums = 0;
    first.set_sum([&](porolith::span<double>) { sums++; });
    porolith::accelerator accelerator = std::move(first);
    accelerator.set_labels(std::array<std::int32_t, 2>{0, 1});
    accelerator.set_labels(std::array<std::int64_t, 2>{1, 2});
    accelerator.set_weight(2, 1);
    std::array<double, 2> x{};
    auto run = [&] {
        x = {};
        for (accelerator.start(x); accelerator.is_running(); accelerator.step(x)) x = {8 - 3 * x[1], 4 - x[0]};
    };
    run();
    EXPECT(std::abs(x[0] - 2) + std::abs(x[1] - 2) < 1e-6 && sums > 0 && accelerator.get_residual() <= 1e-6);
    accelerator.set_options("method=plain max_evaluations=3");
    EXPECT(fails(POROLITH_NOT_CONVERGED, "max_evaluations", run));
    EXPECT(accelerator.get_reason() == POROLITH_REASON_MAX_ITERATIONS && accelerator.get_evaluations() == 3);
    EXPECT(accelerator.get_summary().find("plain") == 0);
    EXPECT(fails(POROLITH_MISUSE, "call start", [&] { accelerator.reject(x); }));
    accelerator.set_sum([](porolith::span<double>) { throw host_trouble{}; });
    EXPECT(throws_host_trouble(run));
}

} // namespace

int main() {
    matrices<std::int32_t>();
    matrices<std::int64_t>();
    descriptions_and_reports();
    mistakes();
    callbacks();
    sequential_coupling();
    return failures != 0;
}
