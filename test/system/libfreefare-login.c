/* Logs in to a DESFire through libfreefare: APPLICATION KEY-NUMBER AES-KEY, all in hex.
 * Prints the key's version and the UID. The prototypes are here so that no -dev package is needed. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

void nfc_init(void **context);
void *nfc_open(void *context, const char *device);
void nfc_close(void *device);
void **freefare_get_tags(void *device);
int mifare_desfire_connect(void *tag);
void *mifare_desfire_aid_new(uint32_t id);
int mifare_desfire_select_application(void *tag, void *id);
void *mifare_desfire_aes_key_new(uint8_t bytes[16]);
int mifare_desfire_authenticate_aes(void *tag, uint8_t number, void *key);
int mifare_desfire_get_key_version(void *tag, uint8_t number, uint8_t *version);
int mifare_desfire_get_card_uid(void *tag, char **uid);

int main(int count, char **arguments) {
  if (count != 4) return 2;
  uint8_t number = strtoul(arguments[2], NULL, 16), key[16], version;
  for (int at = 0; at < 16; at++) sscanf(arguments[3] + 2 * at, "%2hhx", &key[at]);

  void *context;
  nfc_init(&context);
  void *device = nfc_open(context, NULL);
  void **tags = device ? freefare_get_tags(device) : NULL;
  void *tag = tags ? tags[0] : NULL;
  void *application = mifare_desfire_aid_new(strtoul(arguments[1], NULL, 16));
  if (!tag || mifare_desfire_connect(tag) || mifare_desfire_select_application(tag, application)) {
    return 1;
  }
  char *uid;
  if (mifare_desfire_authenticate_aes(tag, number, mifare_desfire_aes_key_new(key))) {
    puts("refused");
  } else if (mifare_desfire_get_key_version(tag, number, &version) ||
             mifare_desfire_get_card_uid(tag, &uid)) {
    return 1;
  } else {
    printf("%d %s\n", version, uid);
  }
  nfc_close(device);
  return 0;
}
