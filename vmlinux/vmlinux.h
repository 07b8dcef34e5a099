/*
 * The kernel types that the BPF programs read, and only those fields. libbpf finds the real
 * offsets when it loads them. A "___name" suffix marks a layout that only some kernels have.
 * Types that may live in a module are not here: see struct module_layout in bpf/event.h.
 */
#pragma once

typedef unsigned char __u8;
typedef unsigned short __u16;
typedef unsigned int __u32;
typedef unsigned long long __u64;
typedef short __s16;
typedef int __s32;
typedef long long __s64;
typedef __u16 __be16;
typedef __u32 __be32;
typedef __u32 __wsum;

/* From the kernel's stable interface. */
enum {
    BPF_MAP_TYPE_ARRAY = 2,
    BPF_MAP_TYPE_PERCPU_ARRAY = 6,
    BPF_MAP_TYPE_LRU_HASH = 9,
    BPF_MAP_TYPE_RINGBUF = 27,
    BPF_MAP_TYPE_TASK_STORAGE = 29,
    BPF_ANY = 0,
    BPF_F_NO_PREALLOC = 1,
    BPF_LOCAL_STORAGE_GET_F_CREATE = 1,
    BPF_RB_AVAIL_DATA = 0,
    BPF_RB_NO_WAKEUP = 1,
    BPF_RB_FORCE_WAKEUP = 2,
    IORING_OP_READV = 1,
    IORING_OP_READ_FIXED = 4,
    IORING_OP_READ = 22,
    IORING_OP_READV_FIXED = 60,
};

/* Macros, which BTF does not describe, or values that have never changed. */
#define PF_IO_WORKER 0x10
#define PF_MEMALLOC 0x800
#define PF_KTHREAD 0x200000
#define RWSEM_NONSPINNABLE 2ULL
#define RT_MUTEX_HAS_WAITERS 1ULL
#define S_IFMT 0170000
#define S_IFREG 0100000
#define S_IFBLK 0060000
#define VM_FAULT_NOPAGE 0x100
#define ATTR_SIZE 0x08
#define IOCB_NOWAIT 0x08
#define IOCB_APPEND 0x10
#define IOCB_DIRECT (1 << 17)
#define IOCB_WAITQ (1 << 19)
#define IOMAP_WRITE 0x01
#define IOMAP_ZERO 0x02
#define IOMAP_FAULT 0x08
#define IOMAP_DIRECT 0x10
#define IOMAP_UNSHARE 0x80
#define IOMAP_DIO_OVERWRITE_ONLY 0x02
#define REQ_OP_MASK 0xff
#define REQ_OP_READ 0
#define REQ_OP_WRITE 1
#define REQ_OP_DISCARD 3
#define MINOR_BITS 20

/* Read with bpf_core_enum_value, so these values are never used. */
enum req_flag_bits {
    __REQ_META
};
enum bpf_func_id {
    BPF_FUNC_get_current_task_btf,
    BPF_FUNC_task_pt_regs
};
enum iter_type {
    ITER_PIPE
};
enum pageflags {
    PG_head
};
enum cgroup_subsys_id {
    memory_cgrp_id
};

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

typedef struct {
    int counter;
} atomic_t;

struct task_io_accounting {
    __u64 syscr;
    __u64 syscw;
};

struct kernfs_node {
    __u64 id;
};

struct cgroup {
    struct kernfs_node *kn;
};

struct cgroup_subsys_state {
    struct cgroup *cgroup;
};

struct css_set {
    struct cgroup_subsys_state *subsys[1];
};

struct fdtable {
    unsigned int max_fds;
    struct file **fd;
};

struct files_struct {
    struct fdtable *fdt;
};

struct task_struct {
    void *stack;
    unsigned int flags;
    int pid;
    int tgid;
    struct task_io_accounting ioac;
    struct pipe_inode_info *splice_pipe;
    struct io_uring_task *io_uring;
    struct css_set *cgroups;
    struct files_struct *files;
};

struct pt_regs___x86 {
    unsigned long orig_ax, ax, di, si, dx, cx, r8, r10;
};

struct pt_regs___arm64 {
    __u64 regs[31];
    __u64 orig_x0;
    int syscallno;
};

struct super_block {
    __u32 s_dev;
    unsigned long s_blocksize;
};

typedef struct {
    long long counter;
} atomic64_t;

struct rw_semaphore {
    atomic64_t owner;
};

/* With PREEMPT_RT. */
struct rt_mutex_base {
    struct task_struct *owner;
};

struct rwbase_rt {
    struct rt_mutex_base rtmutex;
};

struct rw_semaphore___rt {
    struct rwbase_rt rwbase;
};

struct inode {
    unsigned short i_mode;
    __u32 i_rdev;
    struct rw_semaphore i_rwsem;
    struct super_block *i_sb;
    unsigned long i_ino;
    unsigned int i_nlink;
    long long i_size;
    __u64 i_blocks;
    __u32 i_generation;
    atomic_t i_count;
};

struct dentry {
    struct inode *d_inode;
};

struct iattr {
    unsigned int ia_valid;
    long long ia_size;
};

struct address_space {
    struct inode *host;
};

struct file {
    struct address_space *f_mapping;
    struct inode *f_inode;
    long long f_pos;
};

struct kiocb {
    struct file *ki_filp;
    long long ki_pos;
    void (*ki_complete)(struct kiocb *iocb, long result);
    int ki_flags;
};

struct iov_iter {
    _Bool data_source;
    unsigned long count;
};

struct pipe_inode_info {
    unsigned int head, tail, max_usage;
};

struct iov_iter___piped {
    __u8 iter_type;
    struct pipe_inode_info *pipe;
};

struct io_rw {
    struct kiocb kiocb;
    __u64 addr;
    __u32 len;
};

struct io_cqe {
    int fd;
};

struct io_kiocb {
    __u8 opcode;
    struct io_cqe cqe;
};

struct page {
    struct address_space *mapping;
    unsigned long index;
    unsigned char compound_order;
};

struct folio {
    struct address_space *mapping;
    unsigned long index;
};

struct folio___order_field {
    unsigned char _folio_order;
};

struct folio___order_in_flags {
    unsigned long _flags_1;
};

struct vm_area_struct {
    struct file *vm_file;
};

struct vm_fault {
    struct vm_area_struct *vma;
    unsigned long pgoff;
};

struct iomap {
    __u64 length;
};

struct iomap_iter {
    struct inode *inode;
    long long pos;
    unsigned int flags;
    struct iomap iomap;
};

struct iomap_iter___advanced_after {
    __s64 processed;
};

struct iomap_iter___advanced_before {
    long long iter_start_pos;
};

struct iomap_dio_simple {
    struct kiocb *iocb;
};

struct request_queue {
    const struct blk_mq_ops *mq_ops;
    struct gendisk *disk;
};

struct gendisk {
    int major;
    int first_minor;
    struct request_queue *queue;
};

struct block_device {
    __u64 bd_start_sect;
    __u32 bd_dev;
    struct gendisk *bd_disk;
};

struct bvec_iter {
    __u64 bi_sector;
    unsigned int bi_size;
};

struct bio_vec {
    struct page *bv_page;
};

struct bio {
    struct bio_vec *bi_io_vec;
    struct block_device *bi_bdev;
    unsigned int bi_opf;
    __u8 bi_status;
    unsigned short bi_vcnt;
    struct bvec_iter bi_iter;
};

struct request {
    struct request_queue *q;
    unsigned int cmd_flags;
    unsigned int __data_len;
    __u64 __sector;
    struct bio *bio;
};

struct bio___on_disk {
    struct gendisk *bi_disk;
    __u8 bi_partno;
};

struct device {
    __u32 devt;
};

struct hd_struct {
    struct device __dev;
};

struct request___on_disk {
    struct gendisk *rq_disk;
    struct hd_struct *part;
};

#pragma clang attribute pop
