// Lists in a texture of the image's size.

#include "lib/invocation.glsl"
#include "lib/packing.glsl"

ivec2 listPlace(int index) { return ivec2(index % image_size.x, index / image_size.x); }

// This invocation's place in the list that the pass runs over.
ivec2 ownListPlace() { return listPlace(max(min(invocationIndex(), listLength() - 1), 0)); }

#define listedPixel(list) unpackPixel(texelFetch(list, ownListPlace(), 0).x)
