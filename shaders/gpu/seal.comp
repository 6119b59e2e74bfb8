// Turns a queue's counter into its header and the arguments of the indirect dispatches over it. See gpu/queues.py.

layout(local_size_x = 1) in;

void main() {
    int tiles = int((counter[0] + 63u) >> 6);
    arguments[0] = uvec4(counter[0]);
    for (int i = 0; i < dispatches; i++) arguments[1 + i] = uvec4(clamp(tiles - i * tiles_at_once, 0, tiles_at_once), 1, 1, 0);
    counter[0] = 0u;
}
