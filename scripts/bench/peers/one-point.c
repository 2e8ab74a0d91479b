// one-point MAPPING COUNT: calls astTran2 on COUNT single points. Prints the milliseconds and a sum of the results.
#include <ast.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

// AST leaves this to the program that links it.
void astPutErr_(int status, const char* message) {
  fprintf(stderr, "AST error %d: %s\n", status, message);
}

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  AstMapping* mapping = astRead(astChannel(NULL, NULL, "SourceFile=%s", argv[1]));
  const int count = atoi(argv[2]);
  double sum = 0;
  const double start = milliseconds();
  for (int point = 0; point < count; ++point) {
    const double x = point % 4000 + 0.25;
    const double y = point / 16.0;
    double ra, dec;
    astTran2(mapping, 1, &x, &y, 1, &ra, &dec);
    sum += ra + 2 * dec;
  }
  printf("{\"time\": %.6f, \"sum\": %.17g}\n", milliseconds() - start, sum);
  return astOK ? 0 : 1;
}
