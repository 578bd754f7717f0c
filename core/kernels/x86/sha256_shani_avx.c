#include "sha256_shani.h"

#define KERNEL ets_sha256_shani_avx
#include "kernels/serial_body.h"
