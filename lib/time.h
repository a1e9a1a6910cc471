// Clocks and the calendar.
#include <cmmc/time/calendar.h-->
#include <cmmc/time/text.h-->

#define clock_t long
#define CLOCKS_PER_SEC 1000
#define CLK_TCK 1000

#ifdef __SYSTEM_NONE__
#pragma library lacks time clock
#else
#include <cmmc/time/clocks.h-->
#endif
