// Opens, reads and closes FILE COUNT times, and prints the mean in microseconds. Usage: client FILE COUNT
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static double now_us(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  int count = atoi(argv[2]);
  char text[4096];
  double start = now_us();
  for (int i = 0; i < count; i++) {
    int fd = open(argv[1], O_RDONLY);
    if (fd < 0 || read(fd, text, sizeof text) != 6 || memcmp(text, "37000\n", 6) || close(fd)) {
      fprintf(stderr, "%s did not read as 37000\n", argv[1]);
      return 1;
    }
  }
  printf("%f\n", (now_us() - start) / count);
  return 0;
}
