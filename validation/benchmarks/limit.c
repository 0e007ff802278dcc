/* The `valves` and `crews` workloads written by hand, on one thread, with no net behind them: what a
   general engine can hope to approach. The benchmark compiles and runs it.

   cc -O2 -o limit limit.c -lm && ./limit valves 100000000 && ./limit crews 20000
   Prints: estimate, histories per CPU second, firings per CPU second (crews only). */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static uint64_t counter = 1, firings;

static double uniform(void) {
    uint64_t z = counter += 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return ((double)((z ^ (z >> 31)) >> 11) + 0.5) * 0x1p-53;
}

/* Modes 0 and 1 belong to the first valve, 2 and 3 to the second. */
static const double RATE[] = {3.464e-6, 2e-6}, TEST[] = {2920, 17520}, END = 17520, REPAIR = 168;
static double survives[2];

static double valves(void) {
    double u[4], due[4], now = 0, down = 0;
    int failed[4] = {0}, quiet = 1;
    for (int m = 0; m < 4; m++) quiet &= (u[m] = uniform()) < survives[m & 1];
    if (quiet) return 0;
    for (int m = 0; m < 4; m++) due[m] = sqrt(-log(u[m])) / RATE[m & 1];
    for (;;) {
        int m = 0;
        for (int k = 1; k < 4; k++) if (due[k] < due[m]) m = k;
        if ((failed[0] | failed[1]) & (failed[2] | failed[3])) down += fmin(due[m], END) - now;
        if ((now = due[m]) > END) return down / END;
        failed[m] ^= 1;
        due[m] = failed[m] ? ceil(now / TEST[m & 1]) * TEST[m & 1] + REPAIR
                           : now + sqrt(-log(uniform())) / RATE[m & 1];
    }
}

static double crews(void) {
    enum { N = 10, HORIZON = 10000 };
    double due[N], now = 0, busy = 0;
    unsigned waiting = 0, repairing = 0;
    int idle = 2;
    for (int i = 0; i < N; i++) due[i] = -100 * log(uniform());
    for (;;) {
        int i = 0;
        for (int k = 1; k < N; k++) i = due[k] < due[i] ? k : i;
        if (!idle) busy += fmin(due[i], HORIZON) - now;
        if ((now = due[i]) > HORIZON) return busy / HORIZON;
        firings++;
        if (repairing >> i & 1) repairing ^= 1u << i, idle++, due[i] = now - 100 * log(uniform());
        else waiting |= 1u << i, due[i] = INFINITY;
        if (idle && waiting) {
            i = __builtin_ctz(waiting);
            waiting ^= 1u << i, repairing |= 1u << i, idle--, firings++;
            due[i] = now - 10 * log(uniform());
        }
    }
}

int main(int argc, char **argv) {
    if (argc != 3) return fputs("usage: limit valves|crews HISTORIES\n", stderr), 2;
    long n = atol(argv[2]);
    double sum = 0;
    for (int m = 0; m < 2; m++) survives[m] = exp(-pow(RATE[m] * END, 2));
    if (!strcmp(argv[1], "valves")) for (long h = 0; h < n; h++) sum += valves();
    else for (long h = 0; h < n; h++) sum += crews();
    double seconds = (double)clock() / CLOCKS_PER_SEC;
    printf("%.6e %.3e %.3e\n", sum / n, n / seconds, firings / seconds);
}
