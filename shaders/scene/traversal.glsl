// The stackless walk of the roped trees, for closest hits and for any hit. trees/ropes.py draws the layout.
//
// A round is a fixed number of box steps, in which a ray that has reached a leaf stands still, and then one leaf.
// That keeps the lanes of a SIMD batch together, and costs llvmpipe one loop iteration for many steps.

#include "scene/records.glsl"
#include "scene/roles.glsl"

const int LINK_INSTANCE = 1 << 30, LINK_REGRID = 1 << 29, LINK_RECORD = LINK_REGRID - 1;

// What a ray is looking for.
struct Query {
    bool any_hit;
    bool filter_glass;  // smooth glass needs the caller's verdict, as cut-outs always do
    bool filter_backs;  // every back face needs the caller's verdict
    int ignored;        // the roles of the instances that it passes through
};

struct Candidate {
    Hit hit;
    float error;
    uvec2 rank;  // among hits at the same distance the least wins: front before back, then instance, then face
};

struct Walk {
    Ray scene_ray;
    Ray ray;  // in the space of the current tree
    vec4 grid;
    int node;  // 0 when the walk has ended
    int instance;
    uint filtered_slots;
    int scene_node;  // where the scene tree resumes; 0 while in it
    vec4 scene_grid;
    Candidate best;
    bool waiting;  // for a verdict on `offer`
    Candidate offer;
    bool offer_has_twin;  // the quad's other half was hit too
    int judged_half;      // −1, or the half of the current quad that has had its verdict
    ivec2 tests;          // of boxes and of triangles
};

vec4 centredGrid(float cell) { return vec4(vec3(-32768.0 * cell), cell); }

// A ray that looks for any hit starts at its far end: the boxes around its origin are many, and seldom block it.
int firstNode(int root, int order_stride, vec3 direction, Query query) {
    ivec3 falling = ivec3(lessThan(query.any_hit ? -direction : direction, vec3(0)));
#if SOFTWARE && defined(SCATTERED_RAYS)
    // Rays that go all ways would pull all eight orders of a large tree through a CPU's cache, which costs more.
    if (SCATTERED_RAYS && order_stride > 32768) return root;
#endif
    return root + order_stride * (falling.x + 2 * falling.y + 4 * falling.z);
}

void enter(inout Walk walk, Entry entry, int instance, Query query) {
    walk.ray = transformRay(walk.scene_ray, toTreeSpace(entry));
    walk.grid = centredGrid(entry.cell);
    walk.node = firstNode(entry.root, entry.order_stride, walk.ray.direction, query);
    walk.instance = instance;
    walk.filtered_slots = entry.filtered_slots;
}

Walk startWalk(Ray ray, float t_max, Query query) {
    Candidate none = Candidate(Hit(t_max, -1, 0, false), 0.0, uvec2(0));
    vec4 grid = centredGrid(scene_cell);
    int node = firstNode(scene_root, scene_order_stride, ray.direction, query);
    Walk walk = Walk(ray, ray, grid, node, 0, 0u, 0, grid, none, false, none, false, -1, ivec2(0));
#if LONE_INSTANCE
    // A shader that serves any number of instances knows a lone one by the want of a tree over it.
    if (INSTANCES == 0 || scene_root < 0) enter(walk, entryOf(loadRecord(first_entry)), 0, query);
#endif
    return walk;
}

bool beats(Candidate a, Candidate b) {
    float margin = b.hit.triangle < 0 ? 0.0 : max(a.error, b.error);
    bool outranks = a.rank.x < b.rank.x || (a.rank.x == b.rank.x && a.rank.y < b.rank.y);
    return a.hit.t < b.hit.t + (outranks ? margin : -margin);
}

void accept(inout Walk walk, Candidate candidate, Query query) {
    walk.best = candidate;
    if (query.any_hit) walk.node = walk.scene_node = 0;
}

Candidate candidateOf(Walk walk, Record quad, int record, int which, Crossing crossing) {
    uint owner = quad.tail.w;
    int instance = owner == 0u ? walk.instance : int(owner & LOW_30_BITS) - 1;
    bool back = crossing.back != ((owner & OWNER_MIRRORED) != 0u);
    uvec2 rank = uvec2(uint(instance) | (back ? 1u << 31 : 0u), quad.tail[which] & LOW_30_BITS);
    return Candidate(Hit(crossing.t, 2 * record + which, instance, back), crossing.error, rank);
}

void visitQuad(inout Walk walk, Record quad, int record, Query query) {
    Crossing first, second;
#if POINTS || LINES
    if (isRound(quad)) crossRound(walk.ray, quad, first, second);
    else
#endif
    crossQuad(walk.ray, shearFor(walk.ray.direction), cornersOf(quad), first, second);
    Candidate a = candidateOf(walk, quad, record, 0, first), b = candidateOf(walk, quad, record, 1, second);
    bool counts = !plays(a.hit.instance, query.ignored);
    bool a_wins = counts && first.inside && walk.judged_half != 0 && beats(a, walk.best);
    bool b_wins = counts && second.inside && walk.judged_half != 1 && beats(b, walk.best);
    bool take_b = b_wins && (!a_wins || beats(b, a));
    Candidate nearer = a;
    if (take_b) nearer = b;

    uint slot = quad.tail.z >> (take_b ? 16 : 0);
    bool filtered = query.filter_backs && nearer.hit.back;
#if FILTERED_FACES
    bool marked = SHADED_OPACITY != 0 || (quad.tail.w & OWNER_FILTERED) != 0u || ((walk.filtered_slots >> (slot & 31u)) & 1u) != 0u;
    filtered = filtered || (marked && (CUTOUTS != 0 || query.filter_glass));
#endif
    if ((a_wins || b_wins) && filtered) {
        walk.waiting = true;
        walk.offer = nearer;
        walk.offer_has_twin = a_wins && b_wins;
        return;
    }
    walk.tests += ivec2(1, quad.tail.x == quad.tail.y ? 1 : 2);
    walk.node++;
    walk.judged_half = -1;
    if (a_wins || b_wins) accept(walk, nearer, query);
}

// Walk on until the end, or until a face that rays may pass through needs a verdict.
//
// llvmpipe 22 keeps computing for lanes that have left a loop, and from a loop with one exit it may hand on those values.
// A second exit, though never taken, makes it store each lane's walk as the lane leaves. A test at the top would do
// that too, but costs a round.
void advance(inout Walk walk, Query query) {
    do {
        if (walk.node < 0) break;
        Slabs slabs = slabsFor(walk.ray, walk.grid);
        float reach = walk.best.hit.t + 4.0 * walk.best.error;
        int link;
        bool hit;
        uvec4 node = fetch(nodes, walk.node);
        for (int i = 0; i < BOX_STEPS; i++) {
            link = int(node.w);
            hit = hitsBox(slabs, node.xyz, reach);
#if REGRIDS
            hit = hit || (link < 0 && (link & LINK_REGRID) != 0);
#endif
            bool goes_to_next = hit ? link > 0 : link < 0;
            int skip = max(link, 0), stride = goes_to_next ? 1 : skip;
#if SOFTWARE
            // A CPU would wait for each fetch, so both of the nodes that may follow are fetched while this one is tested.
            uvec4 next = fetch(nodes, walk.node + 1), skipped_to = fetch(nodes, walk.node + skip);
            node = goes_to_next ? next : skipped_to;
#else
            node = fetch(nodes, walk.node + stride);
#endif
            walk.node += stride;
            walk.tests.x += min(stride, 1);
        }

        bool at_leaf = hit && link < 0;
        int index = at_leaf ? link & LINK_RECORD : 0;
        Record record = loadRecord(index);
        if (at_leaf && (link & (LINK_INSTANCE | LINK_REGRID)) == 0) visitQuad(walk, record, index, query);
#if REGRIDS
        if (at_leaf && (link & LINK_REGRID) != 0) {
            walk.grid = record.a;
            walk.node++;
        }
#endif
#if INSTANCES
        if (at_leaf && (link & LINK_INSTANCE) != 0) {
            walk.scene_node = walk.node + 1;
            walk.scene_grid = walk.grid;
            walk.tests.x++;
            enter(walk, entryOf(record), index - first_entry, query);
            if (plays(index - first_entry, query.ignored)) link = 0;  // as if its tree had ended
        }
        if (link == 0) {
            walk.ray = walk.scene_ray;
            walk.grid = REGRIDS != 0 ? walk.scene_grid : centredGrid(scene_cell);
            walk.node = walk.scene_node;
            walk.scene_node = 0;
            walk.filtered_slots = 0u;
        }
#else
        if (link == 0) walk.node = 0;
#endif
    } while (walk.node != 0 && !walk.waiting);
}

void giveVerdict(inout Walk walk, bool stops_the_ray, Query query) {
    walk.waiting = false;
    walk.judged_half = walk.offer_has_twin ? walk.offer.hit.triangle & 1 : -1;
    if (!walk.offer_has_twin) {
        walk.node++;
        walk.tests += ivec2(1, 2);
    }
    if (stops_the_ray) accept(walk, walk.offer, query);
}
