/* For CPUs without AVX. */
#include "sha256_shani.h"

#define KERNEL ets_sha256_shani
#include "kernels/serial_body.h"
