// Leaving several functions at once.
#include <cmmc/types.h-->

// A call keeps no other register, so there is no more to save.
struct jmp_buf { unsigned __frame, __stack, __resume; };

#ifdef __SYSTEM_WASI__
#pragma library lacks setjmp longjmp
#pragma library explain setjmp "WebAssembly cannot jump from one function into another"
#pragma library explain longjmp "WebAssembly cannot jump from one function into another"
#else

// It leaves as longjmp does, by a jump that the optimiser cannot follow. So the caller keeps nothing in a register.
:int fastcall setjmp(__AX) inline
{
	$xchg __AX, __BX
	$pop __DX
	__BX.jmp_buf.__frame = __BP;
	__BX.jmp_buf.__stack = __SP;
	__BX.jmp_buf.__resume = __DX;
	__AX = 0;
	$jmp __DX
}

:void longjmp(void *place; int value)
{
	if (value == 0) value = 1;
	__BX = place;
	__AX = value;
	__DX = __BX.jmp_buf.__resume;
	__BP = __BX.jmp_buf.__frame;
	__SP = __BX.jmp_buf.__stack;
	$jmp __DX
}

#endif
