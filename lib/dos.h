// Interrupts, the speaker, far memory and waiting.
#include <cmmc/sleep.h-->

#ifdef __CALLS_DOS
#include <cmmc/dos/interrupts.h-->
#include <cmmc/dos/devices.h-->
#else
#pragma library lacks int86 int86x intdos intdosx bdos geninterrupt enable disable sound nosound
#pragma library lacks getdate setdate gettime settime
#endif

#ifdef __SYSTEM_DOS__
#include <cmmc/dos/segments.h-->
#else
#pragma library lacks segread MK_FP FP_SEG FP_OFF peek peekb poke pokeb movedata allocmem freemem getpsp
#pragma library lacks getvect setvect keep _dos_getvect _dos_setvect _dos_keep
#endif
