// The part that each instance plays in a shot. gpu_scene/roles.py explains these bits.

#include "lib/fetch.glsl"
#include <Instance>

const int ROLE_MIRRORED = 1, ROLE_UNSEEN = 2, ROLE_CATCHER = 4, ROLE_LAMP = 8, ROLE_SUBJECT = 16;

// Whether it has any of `roles`. That costs nothing where they are the constant 0.
bool plays(int instance, int roles) { return roles != 0 && (loadInstance(tables, first_instance, instance).roles & roles) != 0; }

bool isMirrored(Instance instance) { return (instance.roles & ROLE_MIRRORED) != 0; }
