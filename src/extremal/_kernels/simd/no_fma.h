/* Put before every file under MSVC, which until Visual Studio 2022 fuses multiply-adds by default.
 * Its one flag against that, /fp:strict, also forbids arithmetic in constants. */
#pragma fp_contract(off)
