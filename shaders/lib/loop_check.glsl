// llvmpipe 22 silently ends every loop after 65,535 iterations in all. A loop that must still count shows it.
void checkLoops() {
#if HAS_LOOPS_WERE_CUT
    int product = 1;
    for (int i = 0; i < three; i++) product *= three;
    if (product != 27) loops_were_cut[0] = 1u;
#endif
}
