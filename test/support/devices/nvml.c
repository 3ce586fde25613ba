/*
 * A stand-in for libnvidia-ml.so.1, with the signatures and error codes of nvml.h. Its cards are folders in
 * STATE, named by bus id, so they outlive a process as a real card's settings do.
 * A file STATE/fail/FUNCTION holds the code that the function returns, or HANG, CRASH or IGNORE.
 * With DRIVER=470 it lacks what later drivers added, and with DRIVER=999 what is deprecated.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum { SUCCESS, UNINITIALIZED, INVALID_ARGUMENT, NOT_SUPPORTED, NOT_FOUND = 6, INSUFFICIENT_SIZE, DRIVER_NOT_LOADED = 9,
  VERSION_MISMATCH = 25 };
enum { HANG = -1, CRASH = -2, IGNORE = -3 };
enum { AUTOMATIC, MANUAL };

typedef struct nvmlDevice_st { char bus_id[32]; } *nvmlDevice_t;
typedef struct { unsigned int gpu, memory; } nvmlUtilization_t;
typedef struct { unsigned int version, fan, speed; } nvmlFanSpeedInfo_t;
typedef struct { unsigned int version; int sensorType; int temperature; } nvmlTemperature_t;
typedef struct {
  unsigned int fieldId, scopeId;
  long long timestamp, latencyUsec;
  int valueType, nvmlReturn;
  union { double dVal; unsigned int uiVal; unsigned long long ullVal; } value;
} nvmlFieldValue_t;
#define V1(type) (unsigned int)(sizeof(type) | 1 << 24)

static int initialized;

static int get(const char *folder, const char *name, int otherwise) {
  char path[512];
  snprintf(path, sizeof path, STATE "/%s/%s", folder, name);
  FILE *file = fopen(path, "r");
  if (!file) return otherwise;
  if (fscanf(file, "%d", &otherwise) != 1) abort();
  fclose(file);
  return otherwise;
}

static const char *of_fan(const char *name, unsigned fan) {
  static char file[64];
  snprintf(file, sizeof file, "%s%u", name, fan);
  return file;
}

static void put(nvmlDevice_t device, const char *name, unsigned value) {
  char path[512], draft[600];
  snprintf(path, sizeof path, STATE "/%s/%s", device->bus_id, name);
  snprintf(draft, sizeof draft, "%s.%d", path, getpid());
  FILE *file = fopen(draft, "w");
  fprintf(file, "%u\n", value);
  fclose(file);
  rename(draft, path);
}

static int enter(const char *function, const char *bus_id) {
  FILE *calls = fopen(STATE "/calls", "a");
  if (calls) fprintf(calls, "%s %s %d\n", function, bus_id, getpid()), fclose(calls);
  int fault = get("fail", function, SUCCESS);
  while (fault == HANG) pause();
  if (fault == CRASH) raise(SIGSEGV);
  if (fault || !*bus_id) return fault;
  return initialized ? get(bus_id, "fault", SUCCESS) : UNINITIALIZED;
}

#define ENTER(bus_id) for (int fault = enter(__func__, bus_id); fault;) return fault == IGNORE ? SUCCESS : fault
#define CARD(name) get(device->bus_id, name, 0)
#define ENTER_FAN(fan) ENTER(device->bus_id); if ((fan) >= (unsigned)CARD("fans")) return INVALID_ARGUMENT

static unsigned percent_of(nvmlDevice_t device, unsigned fan) {
  return CARD(of_fan("policy", fan)) == MANUAL ? CARD(of_fan("percent", fan)) : CARD("driver_percent");
}

static int copy(const char *text, const char *more, char *buffer, unsigned length) {
  return (unsigned)snprintf(buffer, length, "%s%s", text, more) < length ? SUCCESS : INSUFFICIENT_SIZE;
}

const char *nvmlErrorString(int code) { return code == 10 ? "Timeout" : "Unknown Error"; }

int nvmlInit_v2(void) {
  ENTER("");
#ifdef DEVICE_NODE
  /* The real library makes its device node if there is none. This one gets the numbers of /dev/null. */
  if (access(DEVICE_NODE, F_OK) && mknod(DEVICE_NODE, S_IFCHR | 0666, makedev(1, 3))) return DRIVER_NOT_LOADED;
#endif
  initialized = 1;
  return SUCCESS;
}

int nvmlDeviceGetHandleByPciBusId_v2(const char *bus_id, nvmlDevice_t *device) {
  static struct nvmlDevice_st devices[256];
  unsigned bus;
  ENTER(bus_id);
  if (sscanf(bus_id, "%*x:%x:", &bus) != 1 || bus > 255) return INVALID_ARGUMENT;
  if (get(bus_id, "fans", -1) < 0) return NOT_FOUND;
  *device = &devices[bus];
  return copy(bus_id, "", (*device)->bus_id, sizeof (*device)->bus_id);
}

int nvmlDeviceGetName(nvmlDevice_t device, char *name, unsigned length) {
  ENTER(device->bus_id);
  return copy("NVIDIA GeForce RTX 4070", "", name, length);
}

int nvmlDeviceGetUUID(nvmlDevice_t device, char *uuid, unsigned length) {
  ENTER(device->bus_id);
  return copy("GPU-00", (char[]){device->bus_id[5], device->bus_id[6], 0}, uuid, length);
}

int nvmlDeviceGetUtilizationRates(nvmlDevice_t device, nvmlUtilization_t *utilization) {
  ENTER(device->bus_id);
  *utilization = (nvmlUtilization_t){CARD("busy"), 7};
  return SUCCESS;
}

int nvmlDeviceGetPowerUsage(nvmlDevice_t device, unsigned *milliwatts) {
  ENTER(device->bus_id);
  *milliwatts = CARD("milliwatts");
  return SUCCESS;
}

int nvmlDeviceGetFieldValues(nvmlDevice_t device, int count, nvmlFieldValue_t *values) {
  ENTER(device->bus_id);
  for (nvmlFieldValue_t *field = values; field < values + count; field++) {
    field->nvmlReturn = field->fieldId == 82 && CARD("memory_celsius") ? SUCCESS : NOT_SUPPORTED;
    field->valueType = 1;
    field->value.uiVal = field->nvmlReturn == SUCCESS ? CARD("memory_celsius") : 77;
  }
  return SUCCESS;
}

int nvmlDeviceGetTemperatureThreshold(nvmlDevice_t device, int threshold, unsigned *celsius) {
  ENTER(device->bus_id);
  *celsius = CARD("memory_limit");
  return threshold == 2 && *celsius ? SUCCESS : NOT_SUPPORTED;
}

int nvmlDeviceGetNumFans(nvmlDevice_t device, unsigned *count) {
  ENTER(device->bus_id);
  *count = CARD("fans");
  return SUCCESS;
}

int nvmlDeviceGetFanSpeed_v2(nvmlDevice_t device, unsigned fan, unsigned *speed) {
  ENTER_FAN(fan);
  *speed = percent_of(device, fan);
  return SUCCESS;
}

#if DRIVER < 999
int nvmlDeviceGetTemperature(nvmlDevice_t device, int sensor, unsigned *celsius) {
  ENTER(device->bus_id);
  *celsius = CARD("celsius");
  return sensor == 0 ? SUCCESS : INVALID_ARGUMENT;
}
#endif

#if DRIVER >= 525
int nvmlDeviceGetMinMaxFanSpeed(nvmlDevice_t device, unsigned *least, unsigned *most) {
  ENTER(device->bus_id);
  *least = CARD("least");
  *most = 100;
  return SUCCESS;
}

int nvmlDeviceGetFanControlPolicy_v2(nvmlDevice_t device, unsigned fan, unsigned *policy) {
  ENTER_FAN(fan);
  *policy = CARD(of_fan("policy", fan));
  return SUCCESS;
}

int nvmlDeviceGetTargetFanSpeed(nvmlDevice_t device, unsigned fan, unsigned *speed) {
  ENTER_FAN(fan);
  *speed = percent_of(device, fan);
  return SUCCESS;
}

int nvmlDeviceSetFanSpeed_v2(nvmlDevice_t device, unsigned fan, unsigned speed) {
  ENTER_FAN(fan);
  if (speed < (unsigned)CARD("least") || speed > 100) return INVALID_ARGUMENT;
  put(device, of_fan("percent", fan), speed);
  put(device, of_fan("policy", fan), MANUAL);
  return SUCCESS;
}

int nvmlDeviceSetDefaultFanSpeed_v2(nvmlDevice_t device, unsigned fan) {
  ENTER_FAN(fan);
  put(device, of_fan("policy", fan), AUTOMATIC);
  return SUCCESS;
}

int nvmlDeviceSetFanControlPolicy(nvmlDevice_t device, unsigned fan, unsigned policy) {
  ENTER_FAN(fan);
  if (policy > MANUAL) return INVALID_ARGUMENT;
  put(device, of_fan("policy", fan), policy);
  return SUCCESS;
}
#endif

#if DRIVER >= 565
int nvmlDeviceGetFanSpeedRPM(nvmlDevice_t device, nvmlFanSpeedInfo_t *info) {
  ENTER_FAN(info->fan);
  if (info->version != V1(nvmlFanSpeedInfo_t)) return VERSION_MISMATCH;
  info->speed = get(device->bus_id, "rpm", 30 * percent_of(device, info->fan));
  return SUCCESS;
}

int nvmlDeviceGetTemperatureV(nvmlDevice_t device, nvmlTemperature_t *temperature) {
  ENTER(device->bus_id);
  if (temperature->version != V1(nvmlTemperature_t)) return VERSION_MISMATCH;
  temperature->temperature = CARD("celsius");
  return temperature->sensorType == 0 ? SUCCESS : INVALID_ARGUMENT;
}
#endif
