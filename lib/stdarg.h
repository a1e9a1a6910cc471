// Functions that take any number of arguments. plugins/library/variadic.ts does what a macro cannot.
#include <cmmc/types.h-->
#pragma library reads variadics

#define va_list unsigned
#define va_start(list, last) list = __after_parameter(#last, sizeof(last))
#define va_arg(list, type) (DSBYTE[__next_argument(#list, type __name)])
#define va_copy(to, from) to = from
#define va_end(list)

:unsigned __after_parameter(unsigned address, bytes)
{
	return (bytes + __CELL_BYTES - 1 & -__CELL_BYTES) + address;
}

:unsigned __next_argument(unsigned *list, bytes)
{
	unsigned taken = *list;
	*list = __after_parameter(taken, bytes);
	return taken;
}
