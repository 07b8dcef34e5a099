/* Reads and writes through io_uring, with several in flight. */
#include <errno.h>
#include <liburing.h>
#include <stdlib.h>

#include "workload.h"

/* Only lengths matter, so all requests share one buffer. */
void uring_pass(const struct job *job, bool write)
{
    uint64_t total = job_requests(job), submitted = 0;
    char *buffer = job_buffer(job);
    struct io_uring ring;

    errno = -io_uring_queue_init((unsigned)job->depth, &ring, 0);
    require(!errno, "io_uring_setup");
    for (uint64_t done = 0; done < total; done++) {
        struct io_uring_cqe *completion = NULL;

        for (; submitted < total && submitted - done < job->depth; submitted++) {
            struct io_uring_sqe *entry = io_uring_get_sqe(&ring);

            io_uring_prep_rw(write ? IORING_OP_WRITE : IORING_OP_READ, entry, job->fd, buffer,
                             (unsigned)job->size, job_offset(job, submitted));
            io_uring_sqe_set_flags(entry, job->async ? IOSQE_ASYNC : 0);
        }
        require(io_uring_submit(&ring) >= 0 && io_uring_wait_cqe(&ring, &completion) == 0,
                "io_uring_enter");
        errno = completion ? -completion->res : EAGAIN;
        require(completion && completion->res == (int)job->size, "a whole io_uring request");
        io_uring_cqe_seen(&ring, completion);
    }
    io_uring_queue_exit(&ring);
    free(buffer);
}
