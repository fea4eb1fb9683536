/* Goes in front of each kernel in a sanitizer build, which takes minutes over their inlined and
 * unrolled copies. The same source then runs as plain functions and loops. */
#pragma GCC system_header

#define always_inline unused
#define _Pragma(directive)
