from epirun.cli import main

main()
