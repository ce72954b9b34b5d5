#include "block/program.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "block/machine/budget.h"
#include "block/temp.h"

extern char **environ;

/* The program reads and writes files, in memory if it can be: unlike pipes, they cannot deadlock or raise
 * SIGPIPE. */
static enum status open_memory_file(struct file *file, const char *program, struct error *err)
{
    const int fd = platform_open_in_memory();

    if (fd < 0 && errno == ENOTSUP)
        return temp_open(file, default_temp_dir(), err) == OK ? file_set_name(file, program, err) : FAILED;
    return fd < 0 ? fail_errno(err, errno, "%s: cannot run", program) : file_adopt(file, fd, program, err);
}

static int spawn(pid_t *child, char *const arguments[], int input, int output)
{
    posix_spawn_file_actions_t actions;
    int code = posix_spawn_file_actions_init(&actions);

    if (code)
        return code;
    code = posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    if (!code)
        code = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    if (!code)
        code = posix_spawnp(child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return code;
}

static bool is_shortage(int code)
{
    return code == ENOMEM || code == EAGAIN || code == EMFILE || code == ENFILE;
}

static enum status run(const struct file *input, const struct file *output, const char *argument,
                       struct error *err)
{
    char *arguments[] = {input->name, argument ? strdup(argument) : NULL, NULL};
    pid_t child = 0;
    int result;

    const int code = argument && !arguments[1] ? ENOMEM : spawn(&child, arguments, input->fd, output->fd);
    free(arguments[1]);
    if (code) {
        error_set(err, code, "%s: cannot run", input->name);
        return is_shortage(code) ? FAILED : END;
    }
    while (waitpid(child, &result, 0) < 0)
        if (errno != EINTR)
            return fail_errno(err, errno, "%s: cannot wait for it", input->name);
    if (WIFSIGNALED(result))
        return fail(err, "%s: killed by signal %d", input->name, WTERMSIG(result));
    return WEXITSTATUS(result) ? fail(err, "%s: failed with status %d", input->name, WEXITSTATUS(result))
                               : OK;
}

enum status program_filter(const char *program, const char *argument, struct slice input, struct buf *output,
                           struct error *err)
{
    struct file in = {0};
    struct file out = {0};
    struct stat info;
    enum status status = FAILED;

    if (open_memory_file(&in, program, err) == OK && open_memory_file(&out, program, err) == OK &&
        file_write_at(&in, 0, input, err) == OK && (status = run(&in, &out, argument, err)) == OK &&
        (status = file_stat(&out, &info, err)) == OK)
        status = file_read_into(&out, 0, (size_t)info.st_size, output, err);
    file_close(&in);
    file_close(&out);
    return status;
}
