#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/atomic_file.h"
#include "base/safe_path.h"
#include "tests/unit/support/scratch_folder.h"
#include "tests/unit/support/unit.h"

#define NOBODY 65534

static struct error err;

static int write_text(const char *path, const char *text)
{
    struct atomic_file file;

    if (atomic_file_open(&file, path, 0644, &err))
        return -1;
    fputs(text, file.stream);
    return atomic_file_commit(&file, &err);
}

static void assert_holds(const char *path, const char *expected)
{
    char *text = get_file(path, NULL);

    assert_string_equal(text, expected);
    free(text);
}

static void make_folder(const char *path, mode_t mode)
{
    assert_int_equal(mkdir(path, 0700) || chmod(path, mode), 0);
}

TEST(the_target_changes_only_at_the_commit)
{
    struct atomic_file file;
    struct stat status;
    mode_t mask = umask(077);

    put_file("out", "old", 3);
    assert_int_equal(atomic_file_open(&file, "out", 0644, &err), 0);
    fputs("new", file.stream);
    fflush(file.stream);
    assert_holds("out", "old");
    assert_int_equal(atomic_file_commit(&file, &err), 0);
    umask(mask);
    assert_holds("out", "new");
    assert_int_equal(stat("out", &status), 0);
    assert_int_equal(status.st_mode & 07777, 0644);
    assert_string_equal(folder_listing("."), "out");
}

TEST(an_abort_and_a_probe_leave_nothing)
{
    struct atomic_file file = {0};

    atomic_file_abort(&file);
    assert_int_equal(atomic_file_open(&file, "out", 0644, &err), 0);
    atomic_file_abort(&file);
    atomic_file_abort(&file);
    assert_int_equal(atomic_file_probe("out", &err), 0);
    assert_string_equal(folder_listing("."), "");
}

TEST(a_link_at_the_path_is_refused_by_name)
{
    static const char *const targets[] = {"precious", "missing", "/dev/null"};

    put_file("precious", "kept", 4);
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(symlink(targets[i], "out"), 0);
        assert_int_equal(write_text("out", "new"), -1);
        assert_contains(err.text, "cannot write out: it is a symbolic link");
        assert_int_equal(unlink("out"), 0);
    }
    assert_holds("precious", "kept");
    assert_string_equal(folder_listing("."), "precious");
}

TEST(links_that_appear_during_the_write_are_not_followed)
{
    struct atomic_file file;

    make_folder("folder", 0755);
    make_folder("elsewhere", 0755);
    put_file("elsewhere/out", "kept", 4);
    assert_int_equal(atomic_file_open(&file, "folder/out", 0644, &err), 0);
    assert_int_equal(symlink("../elsewhere/out", "folder/out"), 0);
    assert_int_equal(symlink("../elsewhere/out", "folder/.out.0.partial"), 0);
    assert_int_equal(rename("folder", "moved") || symlink("elsewhere", "folder"), 0);
    fputs("new", file.stream);
    assert_int_equal(atomic_file_commit(&file, &err), 0);
    assert_holds("elsewhere/out", "kept");
    assert_holds("moved/out", "new");
}

TEST(a_linked_folder_is_followed_only_where_no_one_else_can_write)
{
    static const mode_t shared[] = {0777, 01777, 0775};

    make_folder("real", 0755);
    make_folder("holder", 0755);
    assert_int_equal(symlink("../real", "holder/link") || symlink("holder/link", "outer"), 0);
    assert_int_equal(write_text("outer/out", "first"), 0);
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(chmod("holder", shared[i]), 0);
        assert_int_equal(write_text("holder/link/out", "second"), -1);
        assert_contains(err.text, "\"link\" is a symbolic link");
        assert_int_equal(write_text("outer/out", "second"), -1);
    }
    assert_int_equal(chmod("holder", 0755), 0);
    if (geteuid() == 0) {
        assert_int_equal(chown("holder", NOBODY, NOBODY), 0);
        assert_int_equal(write_text("holder/link/out", "second"), -1);
        assert_int_equal(chown("holder", 0, 0) || lchown("holder/link", NOBODY, NOBODY), 0);
        assert_int_equal(write_text("holder/link/out", "second"), -1);
    }
    assert_holds("real/out", "first");
}

TEST(paths_that_cannot_be_files_say_why)
{
    static const char *const cases[][2] = {
        {"folder", "it is a folder"},
        {"folder/", "it is a folder"},
        {"pipe", "not a regular file"},
        {"pipe/out", "\"pipe\" is not a folder"},
        {"missing/out", "\"missing\" does not exist"},
        {"loop/out", "symbolic links"},
    };

    make_folder("folder", 0755);
    assert_int_equal(mkfifo("pipe", 0600) || symlink("loop", "loop"), 0);
    for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
        assert_int_equal(write_text(cases[i][0], "new"), -1);
        assert_contains(err.text, cases[i][1]);
    }
}

TEST(devices_are_written_through)
{
    assert_int_equal(write_text("/dev/null", "new"), 0);
    assert_int_equal(write_text("/dev/full", "new"), -1);
    assert_contains(err.text, "No space left on device");
}

TEST(the_longest_name_works)
{
    char name[256] = "";

    memset(name, 'n', 255);
    assert_int_equal(write_text(name, "new"), 0);
    assert_holds(name, "new");
}

TEST(a_failed_write_keeps_the_old_file_and_names_its_cause)
{
    static char text[1 << 16];
    struct rlimit before;

    memset(text, 'x', sizeof(text) - 1);
    put_file("out", "old", 3);
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, before.rlim_max});

    int status = write_text("out", text);

    setrlimit(RLIMIT_FSIZE, &before);
    assert_int_equal(status, -1);
    assert_contains(err.text, "File too large");
    assert_holds("out", "old");
    assert_string_equal(folder_listing("."), "out");
}

TEST(an_abandoned_file_is_removed_and_a_live_one_is_not)
{
    int live = open(".out.0.partial", O_WRONLY | O_CREAT, 0600);

    assert_int_equal(flock(live, LOCK_EX), 0);
    put_file(".out.1.partial", "abandoned", 9);
    assert_int_equal(write_text("out", "new"), 0);
    assert_string_equal(folder_listing("."), ".out.0.partial out");
    close(live);
}

TEST(killed_writers_leave_a_whole_file_and_no_pile)
{
    uint64_t seed = 1;

    put_file("out", "whole", 5);
    for (int round = 0; round < 30; round++) {
        pid_t writers[2];
        int status;

        for (int i = 0; i < 2; i++) {
            writers[i] = fork();
            assert_true(writers[i] >= 0);
            while (writers[i] == 0)
                if (write_text("out", "whole"))
                    _exit(1);
        }
        usleep((useconds_t)random_below(&seed, 5000));
        for (int i = 0; i < 2; i++) {
            kill(writers[i], SIGKILL);
            waitpid(writers[i], &status, 0);
        }
        assert_true(WIFSIGNALED(status));
        assert_holds("out", "whole");
    }
    assert_int_equal(write_text("out", "whole"), 0);
    assert_string_equal(folder_listing("."), "out");
}

TEST(two_spellings_of_one_target_are_noticed)
{
    make_folder("folder", 0755);
    assert_true(atomic_file_same_target("out", "folder/../out"));
    assert_true(atomic_file_same_target("-", "/dev/stdout"));
    assert_false(atomic_file_same_target("out", "folder/out"));
    assert_false(atomic_file_same_target("/dev/null", "/dev/null"));
}

TEST(a_folder_is_made_with_its_parents_but_may_not_be_a_link)
{
    int fd = safe_path_folder("a/b/c//", 0755, &err);

    assert_true(fd >= 0);
    close(fd);
    assert_string_equal(folder_listing("a/b"), "c");
    assert_int_equal(symlink("a", "link"), 0);
    assert_int_equal(safe_path_folder("link/", 0755, &err), -1);
    assert_contains(err.text, "symbolic link");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_FOLDER(the_target_changes_only_at_the_commit),
        TEST_IN_FOLDER(an_abort_and_a_probe_leave_nothing),
        TEST_IN_FOLDER(a_link_at_the_path_is_refused_by_name),
        TEST_IN_FOLDER(links_that_appear_during_the_write_are_not_followed),
        TEST_IN_FOLDER(a_linked_folder_is_followed_only_where_no_one_else_can_write),
        TEST_IN_FOLDER(paths_that_cannot_be_files_say_why),
        TEST_IN_FOLDER(devices_are_written_through),
        TEST_IN_FOLDER(the_longest_name_works),
        TEST_IN_FOLDER(a_failed_write_keeps_the_old_file_and_names_its_cause),
        TEST_IN_FOLDER(an_abandoned_file_is_removed_and_a_live_one_is_not),
        TEST_IN_FOLDER(killed_writers_leave_a_whole_file_and_no_pile),
        TEST_IN_FOLDER(two_spellings_of_one_target_are_noticed),
        TEST_IN_FOLDER(a_folder_is_made_with_its_parents_but_may_not_be_a_link),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
