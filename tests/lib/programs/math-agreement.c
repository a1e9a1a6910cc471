/* math-agreement.c-- with glibc for the i386. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define UNARY(function) if (!strcmp(name, #function)) result = function(x);
#define BINARY(function) if (!strcmp(name, #function)) result = function(x, y);

int main(void) {
  char name[12];
  double x, y, result;
  int exponent;
  while (scanf("%s =%llx =%llx", name, &x, &y) == 3) {
    double second = errno = 0;
    UNARY(sqrt) UNARY(fabs) UNARY(floor) UNARY(ceil) UNARY(trunc) UNARY(round) UNARY(rint) UNARY(sin)
    UNARY(cos) UNARY(tan) UNARY(asin) UNARY(acos) UNARY(atan) UNARY(sinh) UNARY(cosh) UNARY(tanh)
    UNARY(exp) UNARY(expm1) UNARY(log) UNARY(log10) UNARY(log2) UNARY(log1p) UNARY(cbrt)
    BINARY(fmod) BINARY(copysign) BINARY(fmin) BINARY(fmax) BINARY(pow) BINARY(atan2) BINARY(hypot)
    if (!strcmp(name, "ldexp")) result = ldexp(x, y);
    if (!strcmp(name, "modf")) result = modf(x, &second);
    if (!strcmp(name, "frexp")) result = frexp(x, &exponent), second = exponent;
    if (!strcmp(name, "kinds")) result = ((isinf(x) * 2 + !!isnan(x)) * 2 + !!isfinite(x)) * 2 + !!signbit(x);
    printf("%llx %d %llx\n", result, errno, second);
  }
}
