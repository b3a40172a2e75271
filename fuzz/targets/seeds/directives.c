#include "h"
#if defined(H) && (1 ? -1u >> 2 : 1 / 0) != L'a' || __has_include(<h>)
char b[] = {
#embed "h" limit(2) prefix(0,)
};
#elifdef X
#error no
#else
#endif
#line 7 "b.c"
# 1 "c.h" 1 3
#pragma GCC diagnostic ignored "-Wcpp"

#ifndef H
#define H /* guard */
#pragma once
#endif
