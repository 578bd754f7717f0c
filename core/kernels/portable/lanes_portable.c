#include "word_scalar.h"

#define SETS   1
#define KERNEL ets_lanes_portable
#include "kernels/lanes_rounds.h"

#include "kernels/lanes_in_registers.h"

#include "kernels/lanes_body.h"
