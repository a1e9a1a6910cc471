// A resource script with every kind of statement, and the files that it names.
import { characters, concat, dwords, words } from "../../../core/kit/index.js";

const pixels = (size) => Array.from({ length: size }, (_, index) => index * 7);
const header = (width, height) => [
  ...dwords(40, width, height),
  ...words(1, 1),
  ...dwords(0, 0, 0, 0, 0, 0, 0, 0xffffff),
];
const picture = (side) => [...header(side, 2 * side), ...pixels(8 * side)];
const pictureFile = (type, ...sides) => {
  let offset = 6 + 16 * sides.length;
  const entries = sides.map((side) => {
    const { length } = picture(side);
    return [side, side, 2, 0, ...words(1, type), ...dwords(length, (offset += length) - length)];
  });
  return concat([words(0, type, sides.length), ...entries, ...sides.map(picture)]);
};
export const FILES = {
  "a.ico": pictureFile(1, 16, 32),
  "a.cur": pictureFile(2, 32),
  "art/a.bmp": concat([characters("BM"), dwords(74, 0, 62), header(5, 3), pixels(12)]),
  "a.bin": "five!",
};

// Styles are numbers, since windres gets no headers here.
export const SCRIPT = String.raw`
APP ICON DISCARDABLE "a.ico"
2 CURSOR "a.cur"
Logo BITMAP "art/a.bmp"
3 RCDATA { "odd", 1, 2L, L"wide\0", "\x41\101\n" }
4 24 "a.bin"
named OWNTYPE { 1 }
STRINGTABLE BEGIN 1, "one ""quoted""\t" 15 "fifteen" 16, "sixteen" END
STRINGTABLE LANGUAGE 25, 1 { 1, L"\x43e\x434" }
STRINGTABLE { 2, "two" }
5 MENU
BEGIN
  POPUP "&File"
  BEGIN
    MENUITEM "&Open\tCtrl+O", 100 + 1, CHECKED, GRAYED
    MENUITEM SEPARATOR
    POPUP "More", INACTIVE { MENUITEM "Deep", 102 }
  END
  MENUITEM "Help", 103, HELP
END
6 MENUEX { POPUP "Top", 1, 0, 0, 9 { MENUITEM "One", 70000, 0x200, 8 MENUITEM "Two", 2 } MENUITEM "Last", 3 }
7 ACCELERATORS { "a", 1  "B", 2, VIRTKEY, CONTROL, SHIFT  112, 3, VIRTKEY, NOINVERT, ALT }
8 DIALOG 1, 2, 200, 100
STYLE 0x80000000 | 0x80000
EXSTYLE 8
CAPTION "Title"
MENU 5
FONT 8, "MS Shell Dlg"
BEGIN
  LTEXT "Left", -1, 1, 2, 3, 4
  CTEXT "Mid", 10, 1, 2, 3, 4
  RTEXT "Right", 11, 1, 2, 3, 4
  PUSHBUTTON "Push", 12, 1, 2, 3, 4, 0x8000000, 4
  DEFPUSHBUTTON "OK", 1, 1, 2, 3, 4
  CHECKBOX "C", 13, 1, 2, 3, 4
  AUTOCHECKBOX "A", 14, 1, 2, 3, 4, NOT 0x10000000
  GROUPBOX "G", 15, 1, 2, 3, 4
  EDITTEXT 16, 1, 2, 3, 4, 0x80 | NOT 0x800000
  LISTBOX 17, 1, 2, 3, 4
  COMBOBOX 18, 1, 2, 3, 4, 3
  SCROLLBAR 19, 1, 2, 3, 4
  ICON 1, 20, 5, 6
  CONTROL "Own", 21, "OWNCLASS", 0x10003, 1, 2, 3, 4
END
9 DIALOGEX 0, 0, 50, 50, 77
STYLE 0x80000000
FONT 9, "Tahoma", 700, 1, 204
{ CONTROL "", 70000, "OTHER", 0, 1, 2, 3, 4, 0x200, 5  LTEXT "Odd", 2, 1, 2, 3, 4 }
1 VERSIONINFO FILEVERSION 1, 2, 3, 4 PRODUCTVERSION 5, 6 FILEFLAGSMASK 0x3FL FILEOS 4 FILETYPE 1
BEGIN
  BLOCK "StringFileInfo" { BLOCK "040904B0" { VALUE "CompanyName", "Odd" VALUE "ProductName", "Thing" } }
  BLOCK "VarFileInfo" { VALUE "Translation", 0x409, 1200 }
END
`;
