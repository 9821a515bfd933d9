/* Included once for each meaning of CS_KERNEL, so these headers guard their types but not their kernels. */
#include "kernels/beta_copula.h"
#include "kernels/block_counts.h"
#include "kernels/distribution.h"
#include "kernels/open_end.h"
#include "kernels/r_stream.h"
#include "kernels/ranks.h"
