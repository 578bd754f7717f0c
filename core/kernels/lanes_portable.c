#include "word_scalar.h"

#define SETS   1
#define KERNEL ets_lanes_portable
#include "lanes_body.h"
