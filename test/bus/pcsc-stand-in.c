// A PC/SC library with the types of Windows (-DWINDOWS), macOS (-DMACOS) or Linux, as their headers
// give them. It refuses any argument that is not what the system expects. Its card echoes.
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <uchar.h>
#include <unistd.h>

#if defined WINDOWS
typedef uint32_t DWORD;
typedef int32_t LONG;
typedef uintptr_t HANDLE;
typedef char16_t CHAR;
#define TEXT(text) u##text
#define WIDE(name) name##W
enum { ATR_SIZE = 36, ESCAPE = 0x31 << 16 | 3500 << 2, DIRECT_PROTOCOLS = 0 };
#else
typedef char CHAR;
#define TEXT(text) text
#define WIDE(name) name
#if defined MACOS
typedef uint32_t DWORD;
typedef int32_t LONG;
typedef int32_t HANDLE;
#define SCardControl SCardControl132
#pragma pack(1)
enum { ATR_SIZE = 33, ESCAPE = 0x42000000 + 1, DIRECT_PROTOCOLS = 3 };
#else
typedef unsigned long DWORD;
typedef long LONG;
typedef long HANDLE;
enum { ATR_SIZE = 33, ESCAPE = 0x42000000 + 1, DIRECT_PROTOCOLS = 0 };
#endif
#endif

typedef struct { const CHAR *reader; void *user; DWORD current, event, atr_size; uint8_t atr[ATR_SIZE]; } STATE;
typedef struct { DWORD protocol, size; } PCI;

// Every bit of a handle counts, the highest too.
static const HANDLE CONTEXT = (HANDLE)0xCD00000180000001u, CARD = (HANDLE)0xEA00000180000003u;
static const CHAR READERS[] = TEXT("Lesegerät 読取 😀 0\0Second\0");
static DWORD protocol, action;
static int contexts, handles;

#define FAIL(code) return (LONG)(0x80100000u + code)
#define EXPECT(condition) if (!(condition)) FAIL(0x04)

static int is_first(const CHAR *name) {
  for (size_t i = 0; name[i] == READERS[i]; i++) if (!name[i]) return 1;
  return 0;
}

LONG SCardEstablishContext(DWORD scope, const void *a, const void *b, HANDLE *context) {
  EXPECT(scope == 2 && !a && !b && contexts == 0 && handles == 0);
  contexts++;
  *context = CONTEXT;
  return 0;
}

LONG SCardReleaseContext(HANDLE context) {
  EXPECT(context == CONTEXT);
  contexts--;
  return 0;
}

LONG WIDE(SCardListReaders)(HANDLE context, const CHAR *groups, CHAR *names, DWORD *length) {
  EXPECT(context == CONTEXT && !groups && *length >= sizeof READERS / sizeof(CHAR));
  memset(names, 'x', *length * sizeof(CHAR));
  memcpy(names, READERS, sizeof READERS);
  *length = sizeof READERS / sizeof(CHAR);
  return 0;
}

LONG WIDE(SCardGetStatusChange)(HANDLE context, DWORD timeout, STATE *state, DWORD count) {
  EXPECT(context == CONTEXT && timeout == 0 && count == 1 && state->current == 0);
  if (!is_first(state->reader)) FAIL(0x09);
  state->event = 0xFFFE0022;
  state->atr_size = ATR_SIZE;
  for (int i = 0; i < ATR_SIZE; i++) state->atr[i] = i + 1;
  return 0;
}

LONG WIDE(SCardConnect)(HANDLE context, const CHAR *reader, DWORD mode, DWORD wanted, HANDLE *card, DWORD *granted) {
  EXPECT(context == CONTEXT && is_first(reader));
  EXPECT(mode == 2 ? wanted == 3 : mode == 3 && wanted == DIRECT_PROTOCOLS);
  handles++;
  *card = CARD;
  *granted = protocol = 2;
  return 0;
}

LONG SCardReconnect(HANDLE card, DWORD mode, DWORD wanted, DWORD initialization, DWORD *granted) {
  EXPECT(card == CARD && mode == 2 && wanted == 3);
  action = initialization;
  *granted = protocol = 3 - protocol;
  return 0;
}

LONG SCardDisconnect(HANDLE card, DWORD disposition) {
  EXPECT(card == CARD && disposition == 0);
  handles--;
  return 0;
}

LONG SCardBeginTransaction(HANDLE card) { EXPECT(card == CARD); return 0; }
LONG SCardEndTransaction(HANDLE card, DWORD disposition) { EXPECT(card == CARD && disposition == 0); return 0; }

// The answer is the command, and the action of the last reconnection. Some commands are words.
LONG SCardTransmit(HANDLE card, const PCI *pci, const char *command, DWORD size, PCI *back, char *answer, DWORD *length) {
  EXPECT(card == CARD && pci->protocol == protocol && pci->size == sizeof(PCI) && !back && *length > size);
  if (size == 5 && !memcmp(command, "crash", 5)) setrlimit(RLIMIT_CORE, &(struct rlimit){0}), raise(SIGABRT);
  if (size == 5 && !memcmp(command, "print", 5)) puts("stray"), fflush(stdout), fputs("stray", stderr);
  if (size == 3 && !memcmp(command, "pid", 3)) return *length = sprintf(answer, "%d", getpid()), 0;
  if (size > 6 && !memcmp(command, "block ", 6)) {
    fclose(fopen(strndup(command + 6, size - 6), "w"));  // That file tells the test that it blocks.
    for (;;) pause();
  }
  memcpy(answer, command, size);
  answer[size] = action;
  *length = size + 1;
  return 0;
}

LONG SCardControl(HANDLE card, DWORD code, const void *command, DWORD size, void *answer, DWORD room, DWORD *length) {
  EXPECT(card == CARD && room >= size);
  if (code != ESCAPE) FAIL(0x16);
  memcpy(answer, command, *length = size);
  return 0;
}
