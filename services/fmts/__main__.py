from fmts.cli import main

main()
