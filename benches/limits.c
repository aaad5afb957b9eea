// Prints one core's best GFLOP/s, and its best GB/s when it scales an array of argv[1] bytes in place.

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#ifdef __AVX512F__
enum { LANES = 8 };
#elif defined __AVX__
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif
typedef double Vector __attribute__((vector_size(8 * LANES)));

// Enough independent sums to hide the latency of a fused multiply-add.
enum { SUMS = 12, ROUNDS = 1000000, TRIES = 30 };

static volatile double factor = 0.999999, sink;

static double nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e9 * now.tv_sec + now.tv_nsec;
}

static double arithmetic(void) {
    Vector sums[SUMS];
    double scale = factor, start = nanoseconds();
    for (int k = 0; k < SUMS; k++) sums[k] = (Vector){0} + k * scale;
    for (int round = 0; round < ROUNDS; round++)
        for (int k = 0; k < SUMS; k++) sums[k] = sums[k] * scale + scale;
    for (int k = 1; k < SUMS; k++) sums[0] += sums[k];
    for (int lane = 0; lane < LANES; lane++) sink = sums[0][lane];
    return 2.0 * LANES * SUMS * ROUNDS / (nanoseconds() - start);
}

static double bandwidth(Vector *values, size_t count) {
    double scale = factor, start = nanoseconds();
    for (size_t k = 0; k < count; k++) values[k] *= scale;
    sink = values[count / 2][0];
    return 2.0 * sizeof(Vector) * count / (nanoseconds() - start);
}

int main(int count, char **arguments) {
    size_t length = count == 2 ? atoll(arguments[1]) / sizeof(Vector) : 0;
    Vector *values = aligned_alloc(sizeof(Vector), length * sizeof(Vector));
    if (!length || !values) return 1;
    for (size_t k = 0; k < length; k++) values[k] = (Vector){0} + 1;
    double best[2] = {0, 0};
    for (int try = 0; try < 2 * TRIES; try++) {
        double rate = try < TRIES ? arithmetic() : bandwidth(values, length);
        if (rate > best[try / TRIES]) best[try / TRIES] = rate;
    }
    printf("%f %f\n", best[0], best[1]);
}
