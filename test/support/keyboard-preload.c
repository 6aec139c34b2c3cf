// Makes the FIFO named by FAKE_EVDEV answer as an input event device does, by the kernel's own header.
// A grab is a lock on the file, so that it ends with the descriptor and holds against other processes.
// Deleting the file unplugs it. Each call that it understands is noted in the file FAKE_EVDEV_LOG.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/input.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum state { OTHER_FILE, PLUGGED, UNPLUGGED };

static enum state state_of(int fd) {
  struct stat file;
  char link[64], path[4096] = {0};
  const char *device = getenv("FAKE_EVDEV");
  if (!device || fstat(fd, &file) || !S_ISFIFO(file.st_mode)) return OTHER_FILE;
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  if (readlink(link, path, sizeof path - 1) < 0 || strncmp(path, device, strlen(device))) {
    return OTHER_FILE;
  }
  return file.st_nlink ? PLUGGED : UNPLUGGED;
}

static int fail(int code) {
  errno = code;
  return -1;
}

static int note(const char *call) {
  FILE *log = fopen(getenv("FAKE_EVDEV_LOG"), "a");
  fprintf(log, "%s\n", call);
  return fclose(log);
}

ssize_t read(int fd, void *buffer, size_t size) {
  ssize_t (*real)(int, void *, size_t) = dlsym(RTLD_NEXT, "read");
  enum state state = state_of(fd);
  if (state == OTHER_FILE) return real(fd, buffer, size);
  if (state == UNPLUGGED) return fail(ENODEV);
  ssize_t count = real(fd, buffer, size);
  return count ? count : fail(EAGAIN);
}

int ioctl(int fd, unsigned long request, ...) {
  int (*real)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
  va_list arguments;
  va_start(arguments, request);
  void *argument = va_arg(arguments, void *);
  va_end(arguments);

  enum state state = state_of(fd);
  if (state == OTHER_FILE) return real(fd, request, argument);
  if (state == UNPLUGGED) return fail(ENODEV);
  if (request == EVIOCGRAB && argument) {
    return flock(fd, LOCK_EX | LOCK_NB) ? fail(EBUSY) : note("grab");
  }
  if (request == EVIOCSCLOCKID && *(int *)argument == CLOCK_MONOTONIC) return note("monotonic");
  struct input_mask *mask = argument;
  if (request == EVIOCSMASK && mask->type == EV_MSC && !mask->codes_size) {
    return note("no scan codes");
  }
  return fail(EINVAL);
}
