/* Quicksort finished by insertion, and merge sort. */

#include "../workload.h"

enum { COUNT = 50000 };

static void insertion_sort(int *items, int count) {
    for (int i = 1; i < count; i++) {
        int item = items[i], j = i;
        for (; j > 0 && items[j - 1] > item; j--)
            items[j] = items[j - 1];
        items[j] = item;
    }
}

static void quicksort(int *items, int count) {
    if (count < 16) {
        insertion_sort(items, count);
        return;
    }
    int pivot = items[count / 2], low = 0, high = count - 1;
    while (low <= high) {
        while (items[low] < pivot)
            low++;
        while (items[high] > pivot)
            high--;
        if (low <= high) {
            int saved = items[low];
            items[low++] = items[high];
            items[high--] = saved;
        }
    }
    quicksort(items, high + 1);
    quicksort(items + low, count - low);
}

static void merge_sort(int *items, int *spare, int count) {
    if (count < 2)
        return;
    int half = count / 2, left = 0, right = half, out = 0;
    merge_sort(items, spare, half);
    merge_sort(items + half, spare, count - half);
    while (left < half && right < count)
        spare[out++] = items[left] <= items[right] ? items[left++] : items[right++];
    while (left < half)
        spare[out++] = items[left++];
    memcpy(items, spare, out * sizeof *items);
}

int main(int argc, char **argv) {
    static int first[COUNT], second[COUNT], spare[COUNT];
    long total = 0;
    for (long round = scaled(argc, argv, 50); round > 0; round--) {
        for (int i = 0; i < COUNT; i++)
            first[i] = second[i] = next_random() % 1000000;
        quicksort(first, COUNT);
        merge_sort(second, spare, COUNT);
        require(memcmp(first, second, sizeof first) == 0, "the sorts agree");
        total += first[COUNT / 3];
    }
    printf("%ld\n", total);
}
