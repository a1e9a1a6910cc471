// Kinds of character, in the "C" locale. Each test gives 1 or 0.
#include <cmmc/strings.h-->

#define __WITHIN(first, last) (unsigned character - first <= last - first)
#define __ANSWER(test) if test return 1; return 0;

:int isascii(int character) { __ANSWER(__WITHIN(0, 127)) }
:int isdigit(int character) { __ANSWER(__WITHIN('0', '9')) }
:int islower(int character) { __ANSWER(__WITHIN('a', 'z')) }
:int isupper(int character) { __ANSWER(__WITHIN('A', 'Z')) }
:int isgraph(int character) { __ANSWER(__WITHIN('!', '~')) }
:int isprint(int character) { __ANSWER(__WITHIN(' ', '~')) }
:int iscntrl(int character) { __ANSWER(__WITHIN(0, 31) || (character == 127)) }
:int isblank(int character) { __ANSWER((character == ' ') || (character == 9)) }
:int isspace(int character) { __ANSWER((character == ' ') || __WITHIN(9, 13)) }
:int isalpha(int character) { __ANSWER(__WITHIN('a', 'z') || __WITHIN('A', 'Z')) }
:int isalnum(int character) { __ANSWER(__WITHIN('a', 'z') || __WITHIN('A', 'Z') || __WITHIN('0', '9')) }
:int isxdigit(int character) { __ANSWER(__WITHIN('a', 'f') || __WITHIN('A', 'F') || __WITHIN('0', '9')) }
:int ispunct(int character) { __ANSWER(__WITHIN('!', '/') || __WITHIN(':', '@') || __WITHIN('[', '`') || __WITHIN('{', '~')) }

:int tolower(int character) { return __lower(character); }
:int toupper(int character) { return __upper(character); }
:int _tolower(int character) { return __lower(character); }
:int _toupper(int character) { return __upper(character); }
:int toascii(int character) { return character & 127; }
