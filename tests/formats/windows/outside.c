/* Calls as any Windows code may: it expects EBX, ESI, EDI, EBP and ESP back. */
#include <stdio.h>

/* Pushes `count` words, calls, and gives EAX; or -1 if a register is lost, or -2 unless `pops` bytes were removed. */
int outside(void *function, int pops, int count, const int *words);
__asm__(".intel_syntax noprefix\n"
        ".globl _outside\n"
        "_outside: push ebp; mov ebp, esp; push ebx; push esi; push edi\n"
        "  mov ecx, [ebp + 16]; mov edx, [ebp + 20]; jecxz 2f\n"
        "1: push dword ptr [edx + ecx * 4 - 4]; loop 1b\n"
        "2: mov ebx, 0x11111111; mov esi, 0x22222222; mov edi, 0x33333333; mov ecx, 30; mov edx, 12\n"
        "  call [ebp + 8]\n"
        "  mov ecx, [ebp + 16]; lea ecx, [esp + ecx * 4 + 12]; sub ecx, [ebp + 12]; cmp ecx, ebp; je 3f\n"
        "  mov eax, -2\n"
        "3: xor ebx, 0x11111111; xor esi, 0x22222222; xor edi, 0x33333333; or ebx, esi; or ebx, edi; jz 4f\n"
        "  mov eax, -1\n"
        "4: lea esp, [ebp - 12]; pop edi; pop esi; pop ebx; pop ebp; ret\n"
        /* Ends by jumping to its argument, so that gets the return address of whoever called this. */
        ".globl _jump_to\n"
        "_jump_to: jmp [esp + 4]\n"
        ".att_syntax\n");
