/* The reference sweep: one data set at a time, straight from the likelihood. Every faster path is tested against it. */
#pragma once

#include "oed/estimators/prior/sweep.h"

/* It belongs to the pool, whose `failed` tells whether it is whole. */
sonde_sweeper sonde_plain_create(const sonde_centered *problem, int threads, sonde_pool *pool);
