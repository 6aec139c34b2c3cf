// A reader driver for pcscd that hands each call to pcscd-reader.js. It is also preloaded, to stand
// in for libudev, so that readers come and go by pcscd's own USB hot-plug code.
#define _GNU_SOURCE
#include <errno.h>
#include <ifdhandler.h>
#include <poll.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { MAX_READERS = 16, ESCAPE_CODE = 0x42000001 };
enum { HOTPLUG, CALLS, WAITS };                              // What a connection is for.
enum { PRESENCE, POWER_UP, POWER_DOWN, TRANSMIT, CONTROL };  // Calls.
enum { LIST_END, ADD, REMOVE };                              // Hot-plug events.

static int receive(int fd, void *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    ssize_t count = TEMP_FAILURE_RETRY(read(fd, (char *)bytes + done, size - done));
    if (count <= 0) return 0;
    done += count;
  }
  return 1;
}

// A message is a code, a length and that many bytes.
static int send_message(int fd, uint32_t code, const void *body, uint32_t size) {
  uint32_t header[] = {code, size};
  return send(fd, header, sizeof header, MSG_NOSIGNAL) == sizeof header &&
         (!size || send(fd, body, size, MSG_NOSIGNAL) == size);
}

static int connect_for(uint32_t purpose, const char *id) {
  struct sockaddr_un address = {AF_UNIX, "/run/link"};
  int fd = socket(AF_UNIX, SOCK_STREAM, 0);
  if (connect(fd, (struct sockaddr *)&address, sizeof address)) _exit(1);
  send_message(fd, purpose, id, strlen(id));
  return fd;
}

// ---- The stand-in for libudev. pcscd deals with one device at a time.

static int hotplug;
static struct { uint32_t action; char id[12]; char name[240]; } device;
static __thread int is_naming;

// If the test process died before the prctl, the connection fails.
__attribute__((constructor)) static void begin(void) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  hotplug = connect_for(HOTPLUG, "");
}

static void *next_device(void) {
  if (!receive(hotplug, &device, sizeof device)) _exit(1);
  return device.action == LIST_END ? NULL : &device;
}

static void *acknowledge(void) {
  send_message(hotplug, 0, NULL, 0);
  return NULL;
}

void *udev_new(void) { return &device; }
void *udev_unref(void *udev) { return NULL; }
void *udev_monitor_new_from_netlink(void *udev, const char *name) { return &device; }
int udev_monitor_filter_add_match_subsystem_devtype(void *m, const char *s, const char *t) { return 0; }
int udev_monitor_enable_receiving(void *monitor) { return 0; }
int udev_monitor_get_fd(void *monitor) { return hotplug; }
void *udev_monitor_receive_device(void *monitor) { return next_device(); }
void *udev_enumerate_new(void *udev) { return &device; }
int udev_enumerate_add_match_subsystem(void *list, const char *subsystem) { return 0; }
int udev_enumerate_scan_devices(void *list) { return 0; }
void *udev_enumerate_get_list_entry(void *list) { return next_device(); }
void *udev_enumerate_unref(void *list) { return acknowledge(); }
void *udev_list_entry_get_next(void *entry) { return next_device(); }
const char *udev_list_entry_get_name(void *entry) { return device.id; }
void *udev_device_new_from_syspath(void *udev, const char *path) { return &device; }
void *udev_device_get_parent_with_subsystem_devtype(void *d, const char *s, const char *t) { return d; }
const char *udev_device_get_action(void *d) { return device.action == ADD ? "add" : "remove"; }
const char *udev_device_get_devnode(void *d) { return device.id; }
const char *udev_device_get_sysname(void *d) { return device.id; }
void *udev_device_unref(void *d) { return acknowledge(); }

const char *udev_device_get_sysattr_value(void *d, const char *name) {
  is_naming = !strcmp(name, "serial");
  return !strcmp(name, "idVendor") || !strcmp(name, "idProduct") ? "0001" : NULL;
}

// pcscd takes names from a list that it reads once, at its start. It copies a new reader's name
// right after asking for the serial number, so that is where a reader of any name gets its own.
char *strdup(const char *text) {
  if (is_naming) text = device.name;
  is_naming = 0;
  return strndup(text, strlen(text));
}

// ---- The driver.

static struct reader { int calls, waits, stop; DWORD atr_size; UCHAR atr[MAX_ATR_SIZE]; } readers[MAX_READERS];
#define READER (&readers[lun >> 16])

// `size` comes in as the room for the answer. A closed connection is an unplugged reader.
static RESPONSECODE call(DWORD lun, uint32_t code, PUCHAR body, DWORD body_size, PUCHAR answer, PDWORD size) {
  DWORD room = *size;
  uint32_t header[2];
  int fd = READER->calls;
  *size = 0;
  if (!send_message(fd, code, body, body_size) || !receive(fd, header, sizeof header)) return IFD_NO_SUCH_DEVICE;
  UCHAR *bytes = malloc(header[1] + 1);
  RESPONSECODE result = header[0];
  if (!receive(fd, bytes, header[1])) result = IFD_NO_SUCH_DEVICE;
  else if (header[1] > room) result = IFD_ERROR_INSUFFICIENT_BUFFER;
  else if (header[1]) memcpy(answer, bytes, *size = header[1]);
  free(bytes);
  return result;
}

static RESPONSECODE wait_for_change(DWORD lun, int timeout_ms) {
  struct pollfd fds[] = {{READER->waits, POLLIN}, {READER->stop, POLLIN}};
  char bytes[64];
  send_message(READER->waits, 0, NULL, 0);
  TEMP_FAILURE_RETRY(poll(fds, 2, timeout_ms));
  if (fds[1].revents && read(READER->stop, bytes, 8) < 0) return IFD_COMMUNICATION_ERROR;
  if (fds[0].revents && read(READER->waits, bytes, sizeof bytes) <= 0) {
    close(READER->waits);
    READER->waits = -1;
  }
  return IFD_SUCCESS;
}

static RESPONSECODE stop_waiting(DWORD lun) {
  return eventfd_write(READER->stop, 1) ? IFD_COMMUNICATION_ERROR : IFD_SUCCESS;
}

RESPONSECODE IFDHCreateChannelByName(DWORD lun, LPSTR name) {
  const char *id = strrchr(name, ':') + 1;
  *READER = (struct reader){connect_for(CALLS, id), connect_for(WAITS, id), eventfd(0, 0)};
  return IFD_SUCCESS;
}

RESPONSECODE IFDHCreateChannel(DWORD lun, DWORD channel) { return IFD_NO_SUCH_DEVICE; }

RESPONSECODE IFDHCloseChannel(DWORD lun) {
  close(READER->calls);
  close(READER->waits);
  close(READER->stop);
  return IFD_SUCCESS;
}

static RESPONSECODE give(const void *bytes, DWORD size, PDWORD length, PUCHAR value) {
  if (size > *length) return IFD_ERROR_INSUFFICIENT_BUFFER;
  memcpy(value, bytes, *length = size);
  return IFD_SUCCESS;
}

RESPONSECODE IFDHGetCapabilities(DWORD lun, DWORD tag, PDWORD length, PUCHAR value) {
  switch (tag) {
    case TAG_IFD_ATR: return give(READER->atr, READER->atr_size, length, value);
    case TAG_IFD_SIMULTANEOUS_ACCESS: return give(&(UCHAR){MAX_READERS}, 1, length, value);
    case TAG_IFD_THREAD_SAFE:
    case TAG_IFD_SLOTS_NUMBER: return give(&(UCHAR){1}, 1, length, value);
    case TAG_IFD_POLLING_THREAD_WITH_TIMEOUT: return give(&(void *){wait_for_change}, sizeof(void *), length, value);
    case TAG_IFD_STOP_POLLING_THREAD: return give(&(void *){stop_waiting}, sizeof(void *), length, value);
    default: return IFD_ERROR_TAG;
  }
}

RESPONSECODE IFDHSetCapabilities(DWORD lun, DWORD tag, DWORD length, PUCHAR value) { return IFD_NOT_SUPPORTED; }

RESPONSECODE IFDHSetProtocolParameters(DWORD lun, DWORD protocol, UCHAR flags, UCHAR a, UCHAR b, UCHAR c) {
  return IFD_SUCCESS;
}

RESPONSECODE IFDHPowerICC(DWORD lun, DWORD action, PUCHAR atr, PDWORD size) {
  READER->atr_size = MAX_ATR_SIZE;
  RESPONSECODE result = call(lun, action == IFD_POWER_DOWN ? POWER_DOWN : POWER_UP, NULL, 0, READER->atr, &READER->atr_size);
  memcpy(atr, READER->atr, *size = READER->atr_size);
  return result;
}

RESPONSECODE IFDHTransmitToICC(DWORD lun, SCARD_IO_HEADER pci, PUCHAR command, DWORD command_size, PUCHAR answer,
                               PDWORD size, PSCARD_IO_HEADER answer_pci) {
  return call(lun, TRANSMIT, command, command_size, answer, size);
}

RESPONSECODE IFDHControl(DWORD lun, DWORD code, PUCHAR command, DWORD command_size, PUCHAR answer, DWORD room,
                         LPDWORD size) {
  *size = code == ESCAPE_CODE ? room : 0;
  return code == ESCAPE_CODE ? call(lun, CONTROL, command, command_size, answer, size) : IFD_ERROR_NOT_SUPPORTED;
}

RESPONSECODE IFDHICCPresence(DWORD lun) { return call(lun, PRESENCE, NULL, 0, NULL, &(DWORD){0}); }
