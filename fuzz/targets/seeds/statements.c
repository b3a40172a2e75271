int f(int a, ...) {
    __label__ l;
    for (int i = 0; i < a; i++) if (a ?: 1) continue; else if (!a) break; else a += (long){1};
    switch (a) { case 1 ... 2: default: l: do goto *&&l; while (0); }
    asm volatile("" : [o] "=r"(a) : "i"(1) : "memory");
    return ({ -a++ * f(a, 'c')[0].m->n; }), __builtin_va_arg(a, int);
}
