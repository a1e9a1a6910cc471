// Drives, folders and path names.
#include <cmmc/folders.h-->
