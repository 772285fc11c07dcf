// check: => safe
// check: -DBUG => unsafe invalid-deref @23
#include <sys/queue.h>
#include "../any.h"

struct job { int id; TAILQ_ENTRY(job) links; };
TAILQ_HEAD(jobs, job);

int main(void) {
    struct jobs jobs;
    struct job *job;
    TAILQ_INIT(&jobs);
    while (any()) {
        job = malloc(sizeof *job);
        if (any()) TAILQ_INSERT_TAIL(&jobs, job, links);
        else TAILQ_INSERT_HEAD(&jobs, job, links);
    }
    TAILQ_FOREACH_REVERSE(job, &jobs, jobs, links) job->id = 0;
    while ((job = TAILQ_FIRST(&jobs))) {
#ifdef BUG
        if (!TAILQ_NEXT(job, links)) free(job);
#endif
        TAILQ_REMOVE(&jobs, job, links);
        free(job);
    }
}
