// Which of the API's names the tables have.

/** A function that several export is taken from the first. */
export const LIBRARIES = "user32 gdi32 comctl32 comdlg32 shell32 winmm advapi32 version msimg32 ole32 kernel32".split(
  " ",
);

const anyOf = (patterns: string): RegExp => new RegExp(`^(${patterns.trim().split(/\s+/).join("|")})$`);

const WHOLE_HEADERS = anyOf(`
  basetsd cderr commctrl commdlg dlgs minwinbase minwindef mmsystem prsht reason richedit sdkddkver shellapi tlhelp32
  winbase wincon windef windowsx wingdi winnls winreg winuser winver stringapiset ioapiset
  (datetime|debug|errhandling|fibers|file|handle|heap|interlocked|libloader|memory|namedpipe|processthreads)api
  (profile|synch|sysinfo|timezone)api processenv utilapiset wow64apiset`);

/** From the other headers. */
const SINGLE_NAMES = anyOf(`
  (L?P)?(U?(CHAR|SHORT|LONG|LONGLONG)|[WT]CHAR|TBYTE|BOOLEAN|HANDLE|VOID|C?[WT]?STR|LCID|LANGID|HRESULT|DWORDLONG|REGSAM)
  (L?P)?(U?LARGE_INTEGER|GUID|LUID|LUID_AND_ATTRIBUTES|TOKEN_PRIVILEGES|OSVERSIONINFO(EX)?[AW]?|CONTEXT|LIST_ENTRY)
  P?(MEMORY_BASIC_INFORMATION|FILE_NOTIFY_INFORMATION|EXCEPTION_(RECORD|POINTERS)|FLOATING_SAVE_AREA|ACCESS_MASK)
  P?IMAGE_(DOS|NT|OS2|FILE|OPTIONAL|SECTION|DATA|DIRECTORY|IMPORT|EXPORT|THUNK|BASE|SCN|SUBSYSTEM|ORDINAL|SIZEOF)_(?!\\w*(64|ROM))\\w+
  (SUB)?LANG_\\w+ SORT_DEFAULT LOCALE_\\w+ (MAX|MIN)(CHAR|SHORT|LONG|BYTE|WORD|DWORD) MAXIMUM_(WAIT_OBJECTS|ALLOWED)
  (GENERIC|STANDARD_RIGHTS|FILE|PAGE|MEM|SEC|SECTION|HEAP|PROCESS|THREAD|KEY|REG|EVENT|EVENTLOG|MUTEX|SEMAPHORE|TIMER)_[A-Z0-9_]+
  (DLL_(PROCESS|THREAD)|STATUS|EXCEPTION|CONTEXT|VER|PROCESSOR|PF|DUPLICATE|TIME_ZONE_ID|TOKEN|SE_PRIVILEGE|MAILSLOT)_[A-Z0-9_]+
  IDC_STATIC DELETE READ_CONTROL WRITE_(DAC|OWNER) SYNCHRONIZE SE_\\w+_NAME ES_(\\w+_REQUIRED|CONTINUOUS) TLS_MINIMUM_AVAILABLE
  ERROR_\\w+ NO_?ERROR WAIT_TIMEOUT S_(OK|FALSE) E_[A-Z]+
  (CSIDL|BIF|BFFM|SHGFP|SHARD|SHCNE|SHCNF|COINIT)_\\w+ (L?P)?BROWSEINFO[AW]? LPC?ITEMIDLIST PC?IDLIST_ABSOLUTE
  SH(BrowseForFolder|GetPathFromIDList|GetFolderPath|GetSpecialFolder(Path|Location)|CreateDirectoryEx)[AW]?
  SH(AddToRecentDocs|ChangeNotify) IsUserAnAdmin AdjustTokenPrivileges RtlUnwind
  Co(Initialize(Ex)?|Uninitialize|TaskMem(Alloc|Free)|CreateGuid)`);

const LAST_EVERYDAY_ERROR = 1499;

export function isChosen(name: string, header: string | undefined): boolean {
  // It has a bit field wider than C-- allows.
  if (name.includes("MEM_EXTENDED_PARAMETER")) return false;
  if (name.startsWith("_")) return /^_WIN32_(WINNT|IE)/.test(name);
  return WHOLE_HEADERS.test(header ?? "") || SINGLE_NAMES.test(name);
}

export function isEveryday(name: string, value: number): boolean {
  return !name.startsWith("ERROR_") || (value >= 0 && value <= LAST_EVERYDAY_ERROR);
}
