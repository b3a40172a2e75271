// flags: -Wall
void gone(void) __attribute__((unavailable));
typedef int lost __attribute__((unavailable("use int")));
lost variable;                                          // error: 'lost' is unavailable
void (*pointer)(void) = gone;                           // error: 'gone' is unavailable

int data;
int unresolved(void) __attribute__((ifunc("missing"))); // error: names the undefined symbol 'missing'
int by_data(void) __attribute__((ifunc("data")));       // error: must be functions
int itself(void) __attribute__((ifunc("itself")));      // error: names the undefined symbol
int elsewhere(void) __attribute__((symver("f@V1")));    // error: defined here can have a version
int unversioned(void) __attribute__((symver("f")));     // error: takes 'name@node'
__thread int own __attribute__((tls_model("fast")));    // error: takes 'global-dynamic'
int preset __attribute__((noinit)) = 1;                 // warning: 'noinit' does not apply
int unset __attribute__((persistent));                  // warning: 'persistent' does not apply

struct __attribute__((designated_init)) named { int a, b; };
struct named half = {.a = 1, 2};                        // warning: with designators

__attribute__((target("avx2"), hot, regparm(2))) void permitted(void) {}
__attribute__((target("no-sse"))) void restricted(void) {}  // warning: 'target("no-sse")' is not supported
__attribute__((optimize("O3", "unroll-loops"))) void steered(void) {}
__attribute__((optimize("trapv"))) void trapping(void) {}   // warning: 'optimize("trapv")' is not supported
__attribute__((simd)) int declared(int);
__attribute__((simd)) int defined(int x) { return x; }      // warning: 'simd' is not supported
__attribute__((zero_call_used_regs("all"))) void wiped(void); // warning: 'zero_call_used_regs' is not

void (*untracked)(void) __attribute__((nocf_check));        // warning: 'nocf_check' is not supported

#pragma GCC ivdep
#pragma STDC FP_CONTRACT OFF
#pragma GCC target("avx2")      // warning: is not supported, and is ignored
#pragma GCC pop_options         // warning: ignoring malformed
#pragma GCC optimize(fast)      // warning: ignoring malformed
#pragma STDC FENV_ACCESS MAYBE  // warning: ignoring malformed
#pragma GCC novelty             // warning: ignoring '#pragma GCC novelty
#pragma ms_struct on            // warning: ignoring '#pragma ms_struct on
