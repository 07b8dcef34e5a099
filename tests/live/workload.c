/*
 * workload METHOD FILE [NAME=NUMBER | target=FILE]...
 *
 * Touches a known range of a file by one of the kernel's I/O paths. The names are the members of
 * struct job. With several threads, each makes every pass.
 */
#include "workload.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define PAGE 4096
#define MOST_THREADS 256

void require(bool success, const char *what)
{
    if (success)
        return;
    perror(what);
    exit(1);
}

uint64_t job_requests(const struct job *job)
{
    return (job->length + job->stride - 1) / job->stride;
}

/* Multiplying by a prime visits every request once, and none soon after its neighbour. */
uint64_t job_offset(const struct job *job, uint64_t number)
{
    uint64_t place = job->shuffle ? number * 2654435761U % job_requests(job) : number;

    if (job->draw)
        place = (uint64_t)random() % job_requests(job);
    return job->offset + place * job->stride;
}

char *job_buffer(const struct job *job)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *buffer = aligned_alloc(page, (job->size + page - 1) / page * page);

    require(buffer, "aligned_alloc");
    if (!job->fresh)
        memset(buffer, 1, job->size);
    return buffer;
}

struct workload_thread {
    const struct job *job;
    char *buffer;
    int out, pipe[2], sockets[2];
};

static void by_read(struct workload_thread *worker, off_t at, size_t size)
{
    require(pread(worker->job->fd, worker->buffer, size, at) >= 0, "pread");
}

static void by_readv(struct workload_thread *worker, off_t at, size_t size)
{
    struct iovec parts[] = {{worker->buffer, size / 3}, {worker->buffer, size - size / 3}};

    require(preadv(worker->job->fd, parts, 2, at) >= 0, "preadv");
}

/* As a server does that hands a read to another thread if it would have to wait. */
static void by_read_nowait(struct workload_thread *worker, off_t at, size_t size)
{
    ssize_t got =
        preadv2(worker->job->fd, &(struct iovec){worker->buffer, size}, 1, at, RWF_NOWAIT);

    require(got >= 0 || errno == EAGAIN || errno == EOPNOTSUPP, "preadv2");
    got = got < 0 ? 0 : got;
    if ((size_t)got < size)
        by_read(worker, at + got, size - (size_t)got);
}

/* The request, and then its last page alone: two reads that end on the same page. */
static void by_read_and_tail(struct workload_thread *worker, off_t at, size_t size)
{
    by_read(worker, at, size);
    by_read(worker, at + (off_t)size - PAGE, PAGE);
}

static void by_write(struct workload_thread *worker, off_t at, size_t size)
{
    require(pwrite(worker->job->fd, worker->buffer, size, at) == (ssize_t)size, "pwrite");
}

static void by_sendfile(struct workload_thread *worker, off_t at, size_t size)
{
    require(sendfile(worker->out, worker->job->fd, &at, size) >= 0, "sendfile");
}

/* As a web server does for a slow client: each call sends only what the socket has room for. */
static void by_slow_sendfile(struct workload_thread *worker, off_t at, size_t size)
{
    for (off_t end = at + (off_t)size; at < end;) {
        require(sendfile(worker->sockets[0], worker->job->fd, &at, (size_t)(end - at)) > 0,
                "sendfile");
        while (read(worker->sockets[1], worker->buffer, size) > 0)
            continue;
    }
}

static void by_splice(struct workload_thread *worker, off_t at, size_t size)
{
    for (ssize_t moved = 1; size && moved; size -= (size_t)moved) {
        moved = splice(worker->job->fd, &at, worker->pipe[1], NULL, size, 0);
        require(moved >= 0, "splice");
        require(!moved ||
                    splice(worker->pipe[0], NULL, worker->out, NULL, (size_t)moved, 0) == moved,
                "splice out");
    }
}

static void by_copy(struct workload_thread *worker, off_t at, size_t size)
{
    off_t to = at - (off_t)worker->job->offset;

    require(copy_file_range(worker->job->fd, &at, worker->out, &to, size, 0) >= 0,
            "copy_file_range");
}

static void by_mmap(struct workload_thread *worker, off_t at, size_t size)
{
    volatile char *mapped = mmap(NULL, size, PROT_READ, MAP_SHARED, worker->job->fd, at);

    require(mapped != MAP_FAILED, "mmap");
    for (size_t place = 0; place < size; place += PAGE)
        worker->buffer[0] = mapped[place];
    munmap((void *)mapped, size);
}

static const struct method {
    const char *name;
    void (*request)(struct workload_thread *worker, off_t at, size_t size); /* NULL for io_uring */
    bool writes;
} methods[] =
    {
        {"read", by_read, false},
        {"readv", by_readv, false},
        {"read-nowait", by_read_nowait, false},
        {"read-and-tail", by_read_and_tail, false},
        {"write", by_write, true},
        {"sendfile", by_sendfile, false},
        {"slow-sendfile", by_slow_sendfile, false},
        {"splice", by_splice, false},
        {"copy", by_copy, false},
        {"mmap", by_mmap, false},
        {"uring-read", NULL, false},
        {"uring-write", NULL, true},
},
  *method;

static void *work(void *argument)
{
    const struct job *job = argument;
    struct workload_thread worker = {.job = job, .buffer = job_buffer(job)};
    uint64_t requests = job_requests(job);
    int room = 40 << 10;

    worker.out = open(job->target, O_WRONLY | O_CREAT, 0600);
    require(worker.out >= 0 && pipe(worker.pipe) == 0 &&
                socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, worker.sockets) == 0 &&
                setsockopt(worker.sockets[0], SOL_SOCKET, SO_SNDBUF, &room, sizeof(room)) == 0,
            job->target);
    for (uint64_t pass = 0; pass < job->passes; pass++) {
        if (!method->request)
            uring_pass(job, method->writes);
        for (uint64_t number = 0; method->request && number < requests; number++)
            method->request(&worker, (off_t)job_offset(job, number), job->size);
    }
    free(worker.buffer);
    return NULL;
}

static void set_option(struct job *job, const char *text)
{
    const struct {
        const char *name;
        uint64_t *value;
    } options[] = {
        {"offset=", &job->offset},   {"length=", &job->length}, {"size=", &job->size},
        {"stride=", &job->stride},   {"passes=", &job->passes}, {"threads=", &job->threads},
        {"shuffle=", &job->shuffle}, {"depth=", &job->depth},   {"direct=", &job->direct},
        {"cold=", &job->cold},       {"async=", &job->async},   {"fresh=", &job->fresh},
        {"draw=", &job->draw},
    };

    for (size_t i = 0; i < LENGTH(options); i++) {
        if (strncmp(text, options[i].name, strlen(options[i].name)) == 0) {
            *options[i].value = strtoull(strchr(text, '=') + 1, NULL, 10);
            return;
        }
    }
    errno = EINVAL;
    require(strncmp(text, "target=", strlen("target=")) == 0, text);
    job->target = strchr(text, '=') + 1;
}

static void open_file(struct job *job)
{
    job->fd =
        open(job->path,
             (method->writes ? O_WRONLY | O_CREAT : O_RDONLY) | (job->direct ? O_DIRECT : 0), 0600);
    require(job->fd >= 0, job->path);
    if (!job->length)
        job->length = (uint64_t)lseek(job->fd, 0, SEEK_END) - job->offset;
    if (!job->stride)
        job->stride = job->size;
    if (job->cold)
        require(fsync(job->fd) == 0 && posix_fadvise(job->fd, 0, 0, POSIX_FADV_DONTNEED) == 0,
                "dropping the file from the cache");
}

int main(int argc, char **argv)
{
    struct job job = {.target = "/dev/null", .size = PAGE, .passes = 1, .threads = 1, .depth = 8};
    pthread_t threads[MOST_THREADS];

    for (size_t i = 0; argc > 2 && i < LENGTH(methods); i++)
        if (strcmp(argv[1], methods[i].name) == 0)
            method = &methods[i];
    for (int i = 3; i < argc; i++)
        set_option(&job, argv[i]);
    errno = EINVAL;
    require(method && job.threads <= MOST_THREADS, "workload METHOD FILE [NAME=NUMBER]...");
    job.path = argv[2];
    open_file(&job);
    for (uint64_t i = 0; i < job.threads; i++)
        require(pthread_create(&threads[i], NULL, work, &job) == 0, "pthread_create");
    for (uint64_t i = 0; i < job.threads; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
