// Times CGAL's exact solver on a problem from standard input, as cgal.py writes it.
// Prints the seconds that the solve alone took, and the objective without its constant.

#include <CGAL/Gmpq.h>
#include <CGAL/Gmpzf.h>
#include <CGAL/QP_functions.h>
#include <CGAL/QP_models.h>

#include <chrono>
#include <iostream>
#include <string>
#include <vector>

double rounded(const CGAL::Quotient<CGAL::Gmpzf>& value) { return CGAL::to_double(value); }

double rounded(const CGAL::Quotient<CGAL::Gmpq>& value) {
    return CGAL::to_double(value.numerator() / value.denominator());
}

template <class Exact, class Program>
void time_solve(const Program& program) {
    const auto began = std::chrono::steady_clock::now();
    const auto solution = CGAL::solve_quadratic_program(program, Exact());
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;
    std::cout << taken.count() << ' ';
    std::cout.precision(17);
    if (solution.is_optimal())
        std::cout << rounded(solution.objective_value());
    else
        std::cout << "none";
    std::cout << std::endl;
}

template <class Input, class Exact>
void run() {
    CGAL::Quadratic_program<Input> program(CGAL::SMALLER, false, Input(0), false, Input(0));
    std::string kind;
    int i, j;
    Input value;
    while (std::cin >> kind >> i >> j >> value) {
        if (kind == "P") program.set_d(i, j, value);
        if (kind == "q") program.set_c(i, value);
        if (kind == "C") program.set_a(j, i, value);
        if (kind == "lb") program.set_l(i, true, value);
        if (kind == "ub") program.set_u(i, true, value);
        if (kind == "limit") {
            program.set_b(i, value);
            program.set_r(i, static_cast<CGAL::Comparison_result>(j));
        }
    }
    const int n = program.get_n(), m = program.get_m();
    if (double(n) * (n + m) > 1e7) return time_solve<Exact>(program);

    // CGAL reads plain arrays faster than its own maps, so it gets them where they fit.
    std::vector<std::vector<Input>> columns(n), hessian(n);
    std::vector<const Input*> a, d;
    for (int k = 0; k < n; ++k) {
        const auto column = *(program.get_a() + k), row = *(program.get_d() + k);
        columns[k].assign(column, column + m);
        hessian[k].assign(row, row + k + 1);
        a.push_back(columns[k].data());
        d.push_back(hessian[k].data());
    }
    time_solve<Exact>(CGAL::make_quadratic_program_from_iterators(
        n, m, a.data(), program.get_b(), program.get_r(), program.get_fl(), program.get_l(),
        program.get_fu(), program.get_u(), d.data(), program.get_c(), Input(0)));
}

int main(int count, char** arguments) {
    if (count == 2 && std::string(arguments[1]) == "double")
        run<double, CGAL::Gmpzf>();
    else
        run<CGAL::Gmpq, CGAL::Gmpq>();
}
