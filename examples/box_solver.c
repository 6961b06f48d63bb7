/* Coordinate descent for a definite P with bounds alone, as a program that exactqp can test:
 *
 *     cc -o box_solver examples/box_solver.c -lm
 *     exactqp difftest --solver stream:./box_solver --accepts box --ordinary --out campaign
 */
#include "exactqp_query.h"

static const char *solve(const exactqp_query *query, double *x) {
    int n = query->n;
    if (query->m) return "unsupported";
    for (int j = 0; j < n; j++) {
        if (query->lb[j] > query->ub[j]) return "infeasible";
        x[j] = 0;
    }
    for (double left = exactqp_option(query, "sweeps", 1e6); left > 0; left--) {
        int has_moved = 0;
        for (int j = 0; j < n; j++) {
            double gradient = query->q[j], terms = fabs(gradient), before = x[j];
            for (int k = 0; k < n; k++) {
                gradient += query->P[j * n + k] * x[k];
                terms += fabs(query->P[j * n + k] * x[k]);
            }
            double curvature = query->P[j * n + j];
            x[j] = fmin(fmax(x[j] - gradient / curvature, query->lb[j]), query->ub[j]);
            has_moved |= fabs(x[j] - before) * curvature > 1e-14 * terms + 1e-300;
        }
        if (!has_moved) return "optimal";
    }
    return "gave_up";
}

int main(void) {
    exactqp_query query = EXACTQP_QUERY_INIT;
    while (exactqp_read(stdin, &query)) {
        double *x = (double *)calloc((size_t)query.n, sizeof(double));
        const char *status = solve(&query, x);
        exactqp_answer(stdout, &query, status, strcmp(status, "optimal") ? NULL : x, NULL, NULL);
        free(x);
    }
    return 0;
}
