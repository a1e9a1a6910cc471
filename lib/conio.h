// The keyboard and the text screen.
#include <cmmc/types.h-->

#if defined(__CALLS_DOS) || defined(__SYSTEM_WINDOWS__)
#include <cmmc/screen.h-->
#include <cmmc/keyboard.h-->
#else
#pragma library lacks getch getche kbhit ungetch cgets cscanf putch cputs cprintf clrscr clreol delline insline
#pragma library lacks gotoxy wherex wherey window gettextinfo gettext puttext _setcursortype
#pragma library lacks textattr textcolor textbackground highvideo lowvideo normvideo
#endif

#ifndef __CALLS_DOS
#pragma library lacks textmode
#endif
