/* For assembly files under -fcf-protection. Including this marks the object as protected, and
   _CET_ENDBR is to stand wherever an indirect branch may arrive. */

#if defined __ASSEMBLER__ && !defined _CET_H_INCLUDED
#define _CET_H_INCLUDED

#if defined __CET__ && (__CET__ & 1)
#define _CET_ENDBR endbr64
#else
#define _CET_ENDBR
#endif

#ifdef __CET__
    .pushsection .note.gnu.property, "a", @note
    .balign 8
    .long 4, 16, 5          /* The sizes of the owner and the property; NT_GNU_PROPERTY_TYPE_0. */
    .asciz "GNU"
    .long 0xc0000002, 4     /* GNU_PROPERTY_X86_FEATURE_1_AND, and the size of its value. */
    .long __CET__ & 3, 0    /* Branch tracking and the shadow stack; padding. */
    .popsection
#endif

#endif
