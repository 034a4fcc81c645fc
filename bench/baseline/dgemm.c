// Times OpenBLAS on the bare product of a sum-product update: an N x N matrix times the message
// and the perturbation of each of 1024 members.
//   cc -O2 dgemm.c -lopenblas -o dgemm && OPENBLAS_NUM_THREADS=1 ./dgemm N
#include <cblas.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int main(int argc, char **argv) {
  if (argc != 2) return fputs("usage: dgemm N\n", stderr), 2;
  const int n = atoi(argv[1]), members = 1024;
  double *kernel = malloc(8L * n * n), *in = malloc(16L * n * members), *out = malloc(16L * n * members);
  for (long i = 0; i < (long)n * n; i++) kernel[i] = 1 + i % 7;
  for (long i = 0; i < 2L * n * members; i++) in[i] = 1 + i % 5;
  clock_t start = 0;
  int calls = -1;  // The first call is a warm-up.
  do {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, 2 * members, n, n, 1, in, n, kernel, n, 0, out, n);
    if (++calls == 0) start = clock();
  } while (clock() - start < CLOCKS_PER_SEC / 4);
  printf("core=%s us_per_update=%.3f\n", openblas_get_corename(), (clock() - start) * 1e6 / CLOCKS_PER_SEC / calls / members);
}
