/* Read exactqp's queries and print answers, from C99 or C++. It needs only the standard library.
 *
 *     exactqp_query query = EXACTQP_QUERY_INIT;
 *     while (exactqp_read(stdin, &query)) {
 *         ... solve it ...
 *         exactqp_answer(stdout, &query, "optimal", x, row_duals, bound_duals);
 *     }
 *
 * That loop serves both `--solver exec:./program` and `--solver stream:./program`, and a saved
 * failure runs as `./program < NAME.query`. A malformed query ends the program with a message.
 */
#ifndef EXACTQP_QUERY_H
#define EXACTQP_QUERY_H

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Minimise x'Px/2 + q'x subject to lo <= Cx <= up and lb <= x <= ub.
 * P is n by n and C is m by n, both row by row. An absent limit is -INFINITY or INFINITY. */
typedef struct {
    int n, m;
    double *P, *q, *C, *lo, *up, *lb, *ub;
    int is_update; /* whether it continues a sequence, so that a warm start makes sense */
    char *text;    /* the query as it came */
} exactqp_query;

#define EXACTQP_QUERY_INIT {0, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0, NULL}

static inline void exactqp_fail(const char *what) {
    fprintf(stderr, "exactqp_query.h: cannot read the query: %s\n", what);
    exit(2);
}

static inline void *exactqp_resized(void *memory, size_t bytes) {
    memory = realloc(memory, bytes ? bytes : 1);
    if (!memory) exactqp_fail("out of memory");
    return memory;
}

/* Return where the value of a key begins in the JSON object at `object`, or NULL. */
static inline const char *exactqp_find(const char *object, const char *key) {
    int depth = 0;
    for (const char *at = object; *at; at++) {
        if (*at == '{' || *at == '[') depth++;
        if ((*at == '}' || *at == ']') && --depth == 0) break;
        if (*at != '"') continue;
        const char *name = ++at;
        while (*at && *at != '"') at += (*at == '\\' && at[1]) ? 2 : 1;
        if (!*at) break;
        const char *after = at + 1 + strspn(at + 1, " \t");
        int is_key = (size_t)(at - name) == strlen(key) && !strncmp(name, key, strlen(key));
        if (depth == 1 && *after == ':' && is_key) return after + 1 + strspn(after + 1, " \t");
    }
    return NULL;
}

/* Read `count` numbers, in lists of any depth. A null becomes `absent`. */
static inline double *exactqp_numbers(const char *text, const char *key, size_t count, double absent) {
    double *values = (double *)exactqp_resized(NULL, count * sizeof(double));
    const char *at = exactqp_find(text, key);
    if (!at) exactqp_fail(key);
    for (size_t k = 0; k < count; k++) {
        at += strspn(at, "[], \t");
        if (!strncmp(at, "null", 4)) {
            values[k] = absent;
            at += 4;
            continue;
        }
        char *end;
        values[k] = strtod(at, &end);
        if (end == at) exactqp_fail(key);
        at = end;
    }
    return values;
}

static inline int exactqp_count(const char *text, const char *key) {
    const char *at = exactqp_find(text, key);
    if (!at || !isdigit((unsigned char)*at)) exactqp_fail(key);
    return atoi(at);
}

static inline void exactqp_free(exactqp_query *query) {
    exactqp_query empty = EXACTQP_QUERY_INIT;
    void *parts[] = {query->P,  query->q,  query->C,  query->lo,
                     query->up, query->lb, query->ub, query->text};
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) free(parts[k]);
    *query = empty;
}

/* Replace the query by the next one. At the end of the input, free it and return 0. */
static inline int exactqp_read(FILE *input, exactqp_query *query) {
    size_t length = 0, room = 4096;
    int c;
    exactqp_free(query);
    while (isspace(c = getc(input))) continue;
    if (c == EOF) return 0;
    char *text = (char *)exactqp_resized(NULL, room);
    for (; c != EOF && c != '\n'; c = getc(input)) {
        if (length + 1 == room) text = (char *)exactqp_resized(text, room *= 2);
        text[length++] = (char)c;
    }
    text[length] = '\0';
    size_t n = (size_t)(query->n = exactqp_count(text, "n"));
    size_t m = (size_t)(query->m = exactqp_count(text, "m"));
    query->P = exactqp_numbers(text, "P", n * n, NAN);
    query->q = exactqp_numbers(text, "q", n, NAN);
    query->C = exactqp_numbers(text, "C", m * n, NAN);
    query->lo = exactqp_numbers(text, "lo", m, -INFINITY);
    query->up = exactqp_numbers(text, "up", m, INFINITY);
    query->lb = exactqp_numbers(text, "lb", n, -INFINITY);
    query->ub = exactqp_numbers(text, "ub", n, INFINITY);
    query->is_update = exactqp_find(text, "update") != NULL;
    query->text = text;
    return 1;
}

/* Return the number that `--option KEY=VALUE` has set, or `usual`. A truth value is 1 or 0. */
static inline double exactqp_option(const exactqp_query *query, const char *key, double usual) {
    const char *options = exactqp_find(query->text, "options");
    const char *at = options ? exactqp_find(options, key) : NULL;
    return !at ? usual : *at == 't' ? 1 : strtod(at, NULL);
}

static inline void exactqp_print(FILE *output, const char *key, const double *values, int count) {
    if (!values) return;
    fprintf(output, ", \"%s\": [", key);
    for (int k = 0; k < count; k++) fprintf(output, "%s%.17g", k ? ", " : "", values[k]);
    fputs("]", output);
}

/* Print an answer. The status is "optimal", "infeasible", "unbounded", "gave_up" or another of
 * the protocol's. Each vector may be NULL. If there is no optimum, x is taken for a ray. The
 * multipliers meet Px + q + C'row_duals + bound_duals = 0, so they are positive at an upper limit. */
static inline void exactqp_answer(FILE *output, const exactqp_query *query, const char *status,
                                  const double *x, const double *row_duals,
                                  const double *bound_duals) {
    fprintf(output, "{\"status\": \"%s\"", status);
    exactqp_print(output, strcmp(status, "optimal") ? "ray" : "x", x, query->n);
    exactqp_print(output, "row_duals", row_duals, query->m);
    exactqp_print(output, "bound_duals", bound_duals, query->n);
    fputs("}\n", output);
    fflush(output);
}

#endif
