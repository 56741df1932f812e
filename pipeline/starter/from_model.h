/* A first study for a model's flow, from the main path of its water. */
#pragma once

#include "pipeline/starter/guess.h"

sonde_guesser sonde_study_from_model;
