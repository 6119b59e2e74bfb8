// What the passes report to the host.

layout(std430, binding = 0) buffer status {
    uint loops_were_cut;
    uint list_length;
};

uniform int three;  // unknown to the compiler

// llvmpipe 22 silently ends every loop after 65,535 iterations in all. A loop that must still count shows it.
void checkLoops() {
#if SOFTWARE
    int product = 1;
    for (int i = 0; i < three; i++) product *= three;
    if (product != 27) loops_were_cut = 1u;
#endif
}
