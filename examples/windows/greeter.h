// The numbers that the program and its resources share.
#define MAIN_MENU 1
#define NAME_DIALOG 2
#define CHANGE_NAME 100
#define QUIT 101
#define NAME_FIELD 200
