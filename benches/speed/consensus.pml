/* The three reference protocols for SPIN, over every binary input vector.
   Define N and one of CAS, TRINARY_N and ASSIGN_N. Each atomic block is one step. */
#define EMPTY 255
#define FIELD(a, b) ((a) > (b) -> (a) * ((a) + 1) / 2 + (b) : (b) * ((b) + 1) / 2 + (a))

byte proposed[N] = EMPTY;
byte agreed = EMPTY;
bool was_proposed[2];
#if defined(CAS)
byte cell[1] = EMPTY;
#elif defined(TRINARY_N)
byte cell[N] = EMPTY;
#else
byte cell[N * (N + 1) / 2] = EMPTY;
#endif

inline decide(value) {
    assert(value < 2 && was_proposed[value] && (agreed == EMPTY || agreed == value));
    agreed = value;
    i = 0;
    winner = 0
}

active [N] proctype thread() {
    byte i, winner;
    atomic {
        if
        :: proposed[_pid] = 0
        :: proposed[_pid] = 1
        fi;
        was_proposed[proposed[_pid]] = true
    }
#if defined(CAS)
    if
    :: d_step { cell[0] == EMPTY -> cell[0] = _pid; decide(proposed[_pid]) }; goto done
    :: cell[0] != EMPTY
    fi;
    winner = cell[0];
#elif defined(TRINARY_N)
    d_step { cell[_pid] = (cell[_pid] == EMPTY -> 1 : cell[_pid]); i = (_pid == 0) }
    do
    :: d_step { i < N -> cell[i] = (cell[i] == EMPTY -> 0 : cell[i]); i = i + 1 + (i + 1 == _pid) }
    :: d_step { i >= N -> i = 0 }; break
    od;
    do
    :: d_step { cell[winner] != 1 -> winner++ }
    :: cell[winner] == 1 -> break
    od;
#else
    d_step {
        for (i : 0 .. N - 1) { cell[FIELD(_pid, i)] = _pid }
        i = (_pid == 0);
        winner = _pid
    }
    do
    :: d_step { i < N && cell[FIELD(i, i)] == EMPTY -> i = i + 1 + (i + 1 == _pid) }
    :: i < N && cell[FIELD(i, i)] != EMPTY ->
        d_step { winner = (cell[FIELD(i, winner)] == winner -> i : winner); i = i + 1 + (i + 1 == _pid) }
    :: i >= N -> break
    od;
#endif
    atomic { decide(proposed[winner]) }
done:
    skip
}
