/* Insertion, search and traversal in AVL trees. */

#include "../workload.h"

typedef struct Node {
    struct Node *child[2];
    int key, height;
} Node;

static int height(const Node *node) {
    return node ? node->height : 0;
}

static void measure(Node *node) {
    int left = height(node->child[0]), right = height(node->child[1]);
    node->height = 1 + (left > right ? left : right);
}

/* Makes the child on `side` the root. */
static Node *lift(Node *node, int side) {
    Node *root = node->child[side];
    node->child[side] = root->child[!side];
    root->child[!side] = node;
    measure(node);
    measure(root);
    return root;
}

static Node *insert(Node *node, int key) {
    if (!node) {
        node = malloc(sizeof *node);
        *node = (Node){.key = key, .height = 1};
        return node;
    }
    if (key == node->key)
        return node;
    int side = key > node->key;
    Node *child = node->child[side] = insert(node->child[side], key);
    measure(node);
    if (height(child) - height(node->child[!side]) < 2)
        return node;
    if (height(child->child[!side]) > height(child->child[side]))
        node->child[side] = lift(child, !side);
    return lift(node, side);
}

static int contains(const Node *node, int key) {
    while (node && node->key != key)
        node = node->child[key > node->key];
    return node != NULL;
}

static long destroy(Node *node) {
    if (!node)
        return 0;
    long total = node->height + destroy(node->child[0]) + destroy(node->child[1]);
    free(node);
    return total;
}

int main(int argc, char **argv) {
    long total = 0;
    for (long round = scaled(argc, argv, 150); round > 0; round--) {
        Node *root = NULL;
        for (int i = 0; i < 10000; i++)
            root = insert(root, next_random() % 20000);
        for (int i = 0; i < 20000; i++)
            total += contains(root, next_random() % 20000);
        total += destroy(root);
    }
    printf("%ld\n", total);
}
