// A count in each node says when it is freed. No abstraction keeps that, but four keys make only
// sixteen tries.
// check: => safe
// check: -DBUG => unsafe leak
#include <stdlib.h>
#include <string.h>

int any(void);

struct trie {
    void *value;
    unsigned keys;
    struct trie *kids[256];
};

static void *const none;

static int has(struct trie *at, const char *key) {
    for (; at && *key; key++) at = at->kids[(unsigned char)*key];
    return at && memcmp(&at->value, &none, sizeof none) != 0;
}

static void put(struct trie **at, const char *key, void *value) {
    for (;; key++) {
        if (!*at) *at = calloc(1, sizeof **at);
        (*at)->keys++;
        if (!*key) break;
        at = &(*at)->kids[(unsigned char)*key];
    }
    (*at)->value = value;
}

static void cut(struct trie **at, const char *key) {
    struct trie *own = *at;
    if (*key) cut(&own->kids[(unsigned char)*key], key + 1);
#ifndef BUG
    else own->value = NULL;
#endif
    if (--own->keys == 0) {
        free(own);
        *at = NULL;
    }
}

int main(void) {
    static int datum;
    struct trie *root = NULL;
    while (any() || root) {
        char key[3] = {'x' + (any() & 1), any() ? 'y' : 0, 0};
        if (has(root, key)) cut(&root, key);
        else put(&root, key, &datum);
    }
    return 0;
}
