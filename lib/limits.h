// The ranges of the integer types.
#define CHAR_BIT 8
#define CHAR_MIN -128
#define CHAR_MAX 127
#define UCHAR_MAX 255
#define SHRT_MIN -32768
#define SHRT_MAX 32767
#define USHRT_MAX 65535
#define LONG_MIN -2147483648
#define LONG_MAX 2147483647
#define ULONG_MAX 0xFFFFFFFF
#ifdef __FLAT__
#define INT_MIN LONG_MIN
#define INT_MAX LONG_MAX
#define UINT_MAX ULONG_MAX
#else
#define INT_MIN SHRT_MIN
#define INT_MAX SHRT_MAX
#define UINT_MAX USHRT_MAX
#endif
