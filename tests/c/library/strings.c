// check: => safe
// check: -DBUG => unsafe invalid-deref @25
#include <stdio.h>
#include <string.h>
#include "../any.h"

struct word { struct word *next; char *text; char tag[8]; };

int main(void) {
    struct word *words = NULL;
    while (any()) {
        struct word *word = malloc(sizeof *word);
        word->text = strdup(any() ? "alpha" : "beta");
        strcpy(word->tag, "new");
        word->next = words;
        words = word;
    }
    while (words) {
        struct word *gone = words;
        words = gone->next;
        if (strcmp(gone->text, "beta") == 0) puts(gone->tag);
#ifdef BUG
        free(gone->text);
#endif
        fprintf(stderr, "%3d%% %p %s\n", 100, (void *)gone, gone->text);
        free(gone->text);
        free(gone);
    }
}
