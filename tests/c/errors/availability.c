struct __attribute__((deprecated)) old {
    struct old *next;
};
enum __attribute__((unavailable)) gone { GONE };
typedef int former __attribute__((deprecated));
struct record {
    int stale __attribute__((deprecated));
    struct {
        int removed __attribute__((unavailable));
    };
};

struct old;
struct old *pointer; // warning: 'old' is deprecated
enum gone value;     // error: 'gone' is unavailable
former number;       // warning: 'former' is deprecated
struct old *excused __attribute__((deprecated));
former also_excused(void) __attribute__((deprecated));

int members(struct record *record) {
    record->stale = 1;      // warning: 'stale' is deprecated
    return record->removed; // error: 'removed' is unavailable
}
